/** What fraction of the rows a condition keeps. */
import { type Attribute, type Call, conjunctsOf, type Expression } from "@tindra/core";
import { productOf, sumOf } from "../collections.ts";
import { columnsRead } from "../logical/columns.ts";
import { MIRRORED } from "../logical/expressions.ts";
import { type ColumnEstimate, type Estimate, estimateValue } from "./model.ts";

/** For want of statistics. */
const GUESSES = { equality: 0.05, pattern: 0.05, range: 1 / 3, other: 0.5 };
/** Each condition on a column is measured together with those before it, which a long AND cannot afford. */
const MAX_MEASURED = 8;

/** Each conjunct narrows the column that it tests, so that the two ends of a range are not taken as independent. */
export function filtered(input: Estimate, conjuncts: readonly Expression[]): Estimate {
  if (conjuncts.length === 0) return input;
  const columns = new Map(input.columns);
  let { rows } = input;
  for (const conjunct of conjuncts) {
    const fraction = selectivity(conjunct, { rows, columns });
    const tested = onlyColumnOf(conjunct);
    const column = tested && columns.get(tested.id);
    if (column) columns.set(tested.id, narrowed(column, conjunct, fraction));
    rows *= fraction;
  }
  return { rows: Math.max(rows, Math.min(1, input.rows)), columns };
}

function onlyColumnOf(condition: Expression): Attribute | undefined {
  const [tested, other] = columnsRead(condition);
  return other ? undefined : tested;
}

function narrowed(column: ColumnEstimate, conjunct: Expression, fraction: number): ColumnEstimate {
  const isMeasured = column.measure?.([conjunct]) !== undefined;
  const passed = isMeasured ? [...(column.passed ?? []), conjunct] : column.passed;
  const measure = passed?.length === MAX_MEASURED ? undefined : column.measure;
  const fewer = { ...column, passed, measure, domain: Math.max(1, column.domain * fraction) };
  const bound = conjunct.kind === "call" ? boundOf(conjunct) : undefined;
  if (bound?.tested.kind !== "column" || bound.name === "<=>") return fewer;
  return bound.name === "=" ? { ...fewer, domain: 1, isGuess: false, nullFraction: 0 } : { ...fewer, nullFraction: 0 };
}

function selectivity(condition: Expression, input: Estimate): number {
  const tested = onlyColumnOf(condition);
  const { measure, passed = [] } = (tested && input.columns.get(tested.id)) ?? {};
  const share = measure?.([...passed, condition]);
  if (share === undefined) return assumedSelectivity(condition, input);
  return Math.min(1, share / ((passed.length > 0 && measure?.(passed)) || 1));
}

function assumedSelectivity(condition: Expression, input: Estimate): number {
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

type Bound = Readonly<{ tested: Expression; name: string }>;

/** A comparison with a literal, turned so that the literal is on the right. */
function boundOf({ name, args: [a, b] }: Call): Bound | undefined {
  const mirrored = MIRRORED.get(name);
  if (mirrored && b?.kind === "literal") return { tested: a!, name };
  if (mirrored && a?.kind === "literal") return { tested: b!, name: mirrored };
  return undefined;
}

function selectivityOfComparison(comparison: Call, input: Estimate): number {
  const bound = boundOf(comparison);
  const sides = (bound ? [bound.tested] : comparison.args).map((side) => estimateValue(side, input));
  const equal = Math.min(...sides.map(equalFraction));
  if (comparison.name === "=" || comparison.name === "<=>") return equal;
  if (comparison.name === "!=") return Math.max(1 - equal, GUESSES.equality);
  return bound ? GUESSES.range : GUESSES.other;
}
