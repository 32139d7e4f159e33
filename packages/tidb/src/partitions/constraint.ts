/** The values of one column for which a condition may be true. */
import { type Attribute, bytesOf, type Call, type DataType, daysFromCivil, type Expression } from "@tindra/core";
import { floorDivide, isDatetime, isInteger, type Literal, MICROS_PER_DAY, pow10, type TimeZone } from "@tindra/core";
import {
  type Axis,
  everything,
  intersect,
  type Key,
  point,
  type Span,
  type Spans,
  stringKey,
  successor,
  union,
} from "./spans.ts";

export type Subject = Readonly<{ attribute: Attribute; axis: Axis; zone: TimeZone }>;

/** A change of the clocks blurs where an instant falls among wall clocks. A span must take in both readings. */
type Side = "early" | "late";

const MIRRORED: Readonly<Record<string, string>> = {
  "=": "=",
  "!=": "!=",
  "<=>": "<=>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** A longer NOT IN seldom rules a partition out. */
const MAX_EXCLUDED = 64;

export function valuesPassing(condition: Expression, subject: Subject): Spans {
  const { axis, attribute } = subject;
  const all = everything(axis);
  const isSubject = (node?: Expression): boolean => node?.kind === "column" && node.id === attribute.id;
  if (condition.kind === "literal") return condition.value === true ? all : [];
  if (condition.kind !== "call") return isSubject(condition) ? [point(1n)] : all;
  const [first, ...rest] = condition.args as [Expression, ...Expression[]];
  // A date such as 2020-00-00 or 2020-02-30 is NULL to us, and may be in any partition.
  const nulls = isDatetime(attribute.type) ? all : [point(axis.null)];
  switch (condition.name) {
    case "and":
      return condition.args.map((each) => valuesPassing(each, subject)).reduce(intersect);
    case "or":
      return union(condition.args.flatMap((each) => valuesPassing(each, subject)));
    case "isnull":
      return isSubject(first) ? nulls : all;
    case "isnotnull":
      return isSubject(first) ? [{ start: axis.lowest, end: axis.max }] : all;
    case "in":
      return union(rest.flatMap((candidate) => compared(first, "=", candidate, subject)));
    case "not":
      return isSubject(first) ? [point(0n)] : first.kind === "call" ? valuesFailing(first, subject) : all;
  }
  const mirrored = MIRRORED[condition.name];
  if (!mirrored) return all;
  const [operand, operator, bound] =
    first.kind === "literal" ? [rest[0]!, mirrored, first] : [first, condition.name, rest[0]!];
  if (operator !== "<=>") return compared(operand, operator, bound, subject);
  if (bound.kind !== "literal" || bound.value !== null) return compared(operand, "=", bound, subject);
  return isSubject(operand) ? nulls : all;
}

function valuesFailing({ name, args: [operand, ...candidates] }: Call, subject: Subject): Spans {
  const excluded = name === "in" ? candidates.slice(0, MAX_EXCLUDED) : [];
  return excluded.map((each) => compared(operand!, "!=", each, subject)).reduce(intersect, everything(subject.axis));
}

function compared(operand: Expression, operator: string, bound: Expression, subject: Subject): Spans {
  if (bound.kind !== "literal") return everything(subject.axis);
  if (bound.value === null) return [];
  const [early, late] = [locate(operand, bound, subject, "early"), locate(operand, bound, subject, "late")];
  if (!early || !late) return everything(subject.axis);
  const { lowest, max } = subject.axis;
  const clamped = (start: Key, end: Key): Span => ({
    start: start < lowest ? lowest : start,
    end: end < max ? end : max,
  });
  if (operator === "=") return union([clamped(early.start, late.end)]);
  const below = clamped(lowest, operator === "<=" ? late.end : late.start);
  const above = clamped(operator === ">=" ? early.start : early.end, max);
  return union(operator === "!=" ? [below, above] : operator.startsWith("<") ? [below] : [above]);
}

/** The keys for which the operand equals the literal. If there are none, the span is empty but in the right place. */
function locate(operand: Expression, { value, type }: Literal, subject: Subject, side: Side): Span | undefined {
  if (type.kind === "string" || type.kind === "binary") {
    if (operand.kind !== "column" || operand.id !== subject.attribute.id) return undefined;
    const start = stringKey(bytesOf(value!), operand.type.kind === "string" ? operand.type.collation : "binary");
    return { start, end: successor(start) };
  }
  if (!isExact(type) && !isDatetime(type) && type.kind !== "boolean") return undefined;
  const [scaled, unit] = [BigInt(value as bigint) * unitOf(operand.type), unitOf(type)];
  const start = firstReaching(operand, divideUp(scaled, unit), subject, side);
  const end = firstReaching(operand, floorDivide(scaled, unit) + 1n, subject, side);
  return start === undefined || end === undefined ? undefined : { start, end };
}

/** The least key for which the operand is at least the value. Undefined unless the operand rises with the column. */
function firstReaching(operand: Expression, value: bigint, subject: Subject, side: Side): bigint | undefined {
  if (operand.kind === "column") return operand.id === subject.attribute.id ? value : undefined;
  if (operand.kind === "call" && operand.name === "year" && operand.args[0]!.type.kind === "date") {
    const year = Math.max(-1, Math.min(Number(value), 10_001));
    return firstReaching(operand.args[0]!, BigInt(daysFromCivil(year, 1, 1)), subject, side);
  }
  if (operand.kind !== "cast") return undefined;
  const [input] = operand.args;
  const before = beforeCast(value, input.type, operand.type, subject.zone, side);
  return before === undefined ? undefined : firstReaching(input, before, subject, side);
}

function beforeCast(value: bigint, from: DataType, to: DataType, zone: TimeZone, side: Side): bigint | undefined {
  if (isExact(from) && isExact(to))
    return unitOf(to) >= unitOf(from) ? divideUp(value * unitOf(from), unitOf(to)) : undefined;
  if (from.kind === "timestamp_ntz" && to.kind === "date") return value * MICROS_PER_DAY;
  if (from.kind !== "date" && from.kind !== "timestamp_ntz") return undefined;
  const wallClock =
    to.kind === "timestamp" ? wallClockNear(value, zone, side) : to.kind === "timestamp_ntz" ? value : undefined;
  return wallClock !== undefined && from.kind === "date" ? divideUp(wallClock, MICROS_PER_DAY) : wallClock;
}

function wallClockNear(instant: bigint, zone: TimeZone, side: Side): bigint {
  const [a, b] = [-MICROS_PER_DAY, MICROS_PER_DAY].map((shift) => zone.toWallClock(instant + shift) - shift) as [
    bigint,
    bigint,
  ];
  return a < b === (side === "early") ? a : b;
}

function isExact(type: DataType): boolean {
  return isInteger(type) || type.kind === "decimal";
}

function unitOf(type: DataType): bigint {
  return pow10(type.kind === "decimal" ? type.scale : 0);
}

function divideUp(dividend: bigint, divisor: bigint): bigint {
  return -floorDivide(-dividend, divisor);
}
