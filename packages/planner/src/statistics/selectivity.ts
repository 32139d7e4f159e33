/** What fraction of the rows a condition keeps. */
import { type Call, conjunctsOf, type Expression } from "@tindra/core";
import { productOf, sumOf } from "../collections.ts";
import { columnsRead } from "../logical/columns.ts";
import { MIRRORED } from "../logical/expressions.ts";
import { asNumber, type ColumnEstimate, type Estimate, estimateValue } from "./model.ts";

/** For want of statistics. */
const GUESSES = { equality: 0.05, pattern: 0.05, range: 1 / 3, other: 0.5 };

/** Each conjunct narrows the column that it tests, so that the two ends of a range are not taken as independent. */
export function filtered(input: Estimate, conjuncts: readonly Expression[]): Estimate {
  if (conjuncts.length === 0) return input;
  const columns = new Map(input.columns);
  let { rows } = input;
  for (const conjunct of conjuncts) {
    const fraction = selectivity(conjunct, { rows, columns });
    const [tested, other] = columnsRead(conjunct);
    const column = tested && !other ? columns.get(tested.id) : undefined;
    if (column) columns.set(tested!.id, narrowed(column, conjunct, fraction));
    rows *= fraction;
  }
  return { rows: Math.max(rows, Math.min(1, input.rows)), columns };
}

function narrowed(column: ColumnEstimate, conjunct: Expression, fraction: number): ColumnEstimate {
  const domain = Math.max(1, column.domain * fraction);
  const bound = conjunct.kind === "call" ? boundOf(conjunct) : undefined;
  if (!bound || bound.tested.kind !== "column") return { ...column, domain };
  const { name, value } = bound;
  if (name === "=") return { ...column, domain: 1, isGuess: false, nullFraction: 0, range: undefined };
  const { range } = column;
  if (!range || value === undefined || !/^[<>]=?$/.test(name)) return { ...column, domain };
  const end = Math.min(range.max, Math.max(range.min, value));
  return {
    ...column,
    domain,
    nullFraction: 0,
    range: name.startsWith("<") ? { ...range, max: end } : { ...range, min: end },
  };
}

function selectivity(condition: Expression, input: Estimate): number {
  if (condition.kind === "literal") return Number(condition.value === true);
  if (condition.kind !== "call") return GUESSES.other;
  const { name, args } = condition;
  const operand = (): ColumnEstimate => estimateValue(args[0]!, input);
  switch (name) {
    case "and":
      return (
        filtered({ ...input, rows: Number.MAX_SAFE_INTEGER }, conjunctsOf(condition)).rows / Number.MAX_SAFE_INTEGER
      );
    case "or":
      return selectivityOfAny(args, input);
    case "not":
      return 1 - selectivity(args[0]!, input);
    case "isnull":
      return Math.max(operand().nullFraction, GUESSES.equality);
    case "isnotnull":
      return 1 - operand().nullFraction;
    case "in":
      return Math.min(1, (args.length - 1) * equalFraction(operand()));
    case "like":
      return GUESSES.pattern;
    default:
      return MIRRORED.has(name) ? selectivityOfComparison(condition, input) : GUESSES.other;
  }
}

/** Tests of one column usually exclude each other, and tests of several are independent. */
function selectivityOfAny(branches: readonly Expression[], input: Estimate): number {
  const [first] = columnsRead(branches[0]!);
  const testOneColumn = branches.every((branch) => columnsRead(branch).every(({ id }) => id === first?.id));
  if (testOneColumn)
    return Math.min(
      1,
      sumOf(branches, (branch) => selectivity(branch, input)),
    );
  return 1 - productOf(branches, (branch) => 1 - selectivity(branch, input));
}

function equalFraction({ domain, isGuess, nullFraction }: ColumnEstimate): number {
  return (1 - nullFraction) * Math.max(1 / domain, isGuess ? GUESSES.equality : 0);
}

type Bound = Readonly<{ tested: Expression; name: string; value: number | undefined }>;

/** A comparison with a literal, turned so that the literal is on the right. */
function boundOf({ name, args: [a, b] }: Call): Bound | undefined {
  const mirrored = MIRRORED.get(name);
  if (mirrored && b?.kind === "literal") return { tested: a!, name, value: asNumber(b.value, b.type) };
  if (mirrored && a?.kind === "literal") return { tested: b!, name: mirrored, value: asNumber(a.value, a.type) };
  return undefined;
}

function selectivityOfComparison(comparison: Call, input: Estimate): number {
  const bound = boundOf(comparison);
  const sides = (bound ? [bound.tested] : comparison.args).map((side) => estimateValue(side, input));
  const equal = Math.min(...sides.map(equalFraction));
  if (comparison.name === "=" || comparison.name === "<=>") return equal;
  if (comparison.name === "!=") return Math.max(1 - equal, GUESSES.equality);
  if (!bound) return GUESSES.other;
  const { range, nullFraction } = sides[0]!;
  if (!range || bound.value === undefined || range.min >= range.max) return GUESSES.range;
  const below = (bound.value - range.min) / (range.max - range.min);
  // Statistics may be older than the rows, so no range is taken to be empty.
  return Math.max(equal, (1 - nullFraction) * Math.min(1, bound.name.startsWith("<") ? below : 1 - below));
}
