/**
 * What a condition says of a key's columns. A box allows some intervals of each, and a row for which the condition is
 * true lies in at least one of its boxes. Other rows may too, so the condition must still be tested.
 */
import { type Attribute, BOOLEAN, type Call, type Cast, type Expression, isInteger, isDatetime } from "@tindra/core";
import { type Literal, literal } from "@tindra/core";
import { isDateType } from "@tindra/tidb-codec";
import { intersectionOf, type Interval, NOT_NULL, ONLY_NULL, unionOf } from "./intervals.ts";
import type { Comparison, KeyColumn } from "./key-column.ts";

/** By position in the key. A column without intervals may be anything. */
export type Box = readonly (readonly Interval[] | undefined)[];

export type Key = Readonly<{ columns: readonly KeyColumn[]; positionOf: (attribute: Attribute) => number }>;

/** An AND of ORs multiplies their boxes. Past this, each OR is taken as one box around all of its own. */
const MAX_BOXES = 4096;

const ANYTHING: readonly Box[] = [[]];

const MIRRORED: ReadonlyMap<string, Comparison> = new Map([
  ["=", "="],
  ["<=>", "="],
  ["!=", "!="],
  ["<", ">"],
  ["<=", ">="],
  [">", "<"],
  [">=", "<="],
]);

export function boxesOf(condition: Expression, key: Key): readonly Box[] {
  if (condition.kind === "column") return tested(condition, key, isBoolean(true));
  if (condition.kind !== "call") return ANYTHING;
  const { name, args } = condition;
  if (name === "and") return commonBoxes(args.map((argument) => boxesOf(argument, key)));
  if (name !== "or") return boxesOfTest(condition, key);
  const boxes = args.flatMap((argument) => boxesOf(argument, key));
  return boxes.some(allowsAnything) ? ANYTHING : boxes;
}

export function allowsAnything(box: Box): boolean {
  return box.every((intervals) => intervals === undefined);
}

/** The boxes of the rows that lie in every one of the sets. By halves, so that a long AND is not quadratic. */
export function commonBoxes(sets: readonly (readonly Box[])[]): readonly Box[] {
  if (sets.length <= 1) return sets[0] ?? ANYTHING;
  const middle = sets.length >>> 1;
  const [left, right] = [commonBoxes(sets.slice(0, middle)), commonBoxes(sets.slice(middle))];
  const [few, many] = left.length < right.length ? [left, right] : [right, left];
  const factors = few.length > 1 && few.length * many.length > MAX_BOXES ? [boxAround(few)] : few;
  return factors
    .flatMap((a) => many.map((b) => overlap(a, b)))
    .filter((box) => !box.some((each) => each?.length === 0));
}

export function boxAround(boxes: readonly Box[]): Box {
  return (boxes[0] ?? [[]]).map((_, position) => {
    const sides = boxes.map((box) => box[position]);
    return sides.every((side) => side !== undefined) ? unionOf(sides.flat()) : undefined;
  });
}

function overlap(a: Box, b: Box): Box {
  return Array.from({ length: Math.max(a.length, b.length) }, (_, position) => {
    const [left, right] = [a[position], b[position]];
    return left && right ? intersectionOf(left, right) : (left ?? right);
  });
}

type Test = (column: KeyColumn) => readonly Interval[] | undefined;

function boxesOfTest({ name, args }: Call, key: Key): readonly Box[] {
  const [first, ...others] = args;
  if (!first) return ANYTHING;
  const mirrored = MIRRORED.get(name);
  const isNullSafe = name === "<=>" && args.some((each) => each.kind === "literal" && each.value === null);
  if (isNullSafe) return boxesOfNull(first.kind === "literal" ? others[0]! : first, key);
  if (mirrored && first.kind === "literal") return tested(others[0]!, key, (each) => each.compared(mirrored, [first]));
  if (!others.every((each) => each.kind === "literal")) return ANYTHING;
  if (mirrored) return tested(first, key, (each) => each.compared(MIRRORED.get(mirrored)!, others));
  switch (name) {
    case "in":
      return tested(first, key, (each) => each.compared("=", others));
    case "not":
      return first.kind === "column" ? tested(first, key, isBoolean(false)) : ANYTHING;
    case "isnull":
      return boxesOfNull(first, key);
    case "isnotnull":
      return tested(first, key, () => [NOT_NULL]);
    case "like":
    case "startswith": {
      const start = name === "like" ? startOfPattern(others) : others[0];
      return start && start.value !== null ? tested(first, key, (each) => each.startingWith(start)) : ANYTHING;
    }
    default:
      return ANYTHING;
  }
}

/** Zero dates are NULL to us, and lie all over the key: 2020-00-00, 2020-01-00. */
function boxesOfNull(operand: Expression, key: Key): readonly Box[] {
  if (operand.kind !== "column") return ANYTHING;
  return tested(operand, key, ({ column }) => (isDateType(column.type) ? undefined : [ONLY_NULL]));
}

function isBoolean(value: boolean): Test {
  return (column) => column.compared("=", [literal(value, BOOLEAN)]);
}

function tested(operand: Expression, key: Key, test: Test): readonly Box[] {
  if (operand.kind === "cast") return keepsValues(operand) ? tested(operand.args[0], key, test) : ANYTHING;
  const position = operand.kind === "column" ? key.positionOf(operand) : -1;
  const intervals = position < 0 ? undefined : test(key.columns[position]!);
  if (!intervals) return ANYTHING;
  return intervals.length === 0 ? [] : [key.columns.map((_, index) => (index === position ? intervals : undefined))];
}

/** Whether a scale can place the cast's results among the values of the column under it. */
function keepsValues({ args: [argument], type: to }: Cast): boolean {
  const from = argument.type;
  if (to.kind === "decimal") return isInteger(from) || (from.kind === "decimal" && from.scale <= to.scale);
  if (to.kind === "double") return from.kind === "float";
  const isWallClock = isDatetime(from) && from.kind !== "timestamp";
  return isWallClock && argument.kind === "column" && (to.kind === "timestamp" || to.kind === "timestamp_ntz");
}

/** What comes before a pattern's first wildcard. */
function startOfPattern([pattern, escape]: readonly Literal[]): Literal | undefined {
  if (typeof pattern?.value !== "string" || escape?.value === null) return undefined;
  const escapeCharacter = escape?.value ?? "\\";
  let start = "";
  let isEscaped = false;
  let isOver = false;
  for (const character of pattern.value) {
    const isWildcard = character === "%" || character === "_";
    // A malformed pattern must meet a row, and fail.
    if (isEscaped && !isWildcard && character !== escapeCharacter) return undefined;
    const escapes: boolean = !isEscaped && character === escapeCharacter;
    isOver ||= isWildcard && !isEscaped && !escapes;
    if (!isOver && !escapes) start += character;
    isEscaped = escapes;
  }
  return start && !isEscaped ? literal(start, pattern.type) : undefined;
}
