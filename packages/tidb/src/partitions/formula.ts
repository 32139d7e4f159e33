/**
 * A partitioning expression, computed on ranges: given the least and the greatest value of each column, it gives bounds
 * on the result. They are exact for single values, and may be wide otherwise.
 */
import { type CivilDate, civilFromDays, daysFromCivil, EPOCH_DAY, floorDivide, MICROS_PER_DAY } from "@tindra/core";
import { MICROS_PER_HOUR, MICROS_PER_SECOND } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { type ColumnInfo, integerBits, Tp } from "@tindra/tidb-codec";

export type Bounds = readonly [least: bigint, greatest: bigint];
export type Formula = (columns: ReadonlyMap<ColumnInfo, Bounds>) => Bounds;

/** Finds a column that the expression names, and notes that it does. */
type UseColumn = (name: string) => ColumnInfo | undefined;

/** Of a wall clock in microseconds. With `cycle`, it rises only while that stays the same, and always lies `within`. */
type TimePart = Readonly<{ of: (time: bigint) => bigint; cycle?: (time: bigint) => bigint; within?: Bounds }>;

const [FIRST_TIME, LAST_TIME] = [0, 10_000].map((year) => BigInt(daysFromCivil(year, 1, 1)) * MICROS_PER_DAY) as [
  bigint,
  bigint,
];

const daysOf = (time: bigint): bigint => floorDivide(time, MICROS_PER_DAY);
const secondsOf = (time: bigint): bigint => floorDivide(time, MICROS_PER_SECOND);
const civil =
  (part: (date: CivilDate) => number) =>
  (time: bigint): bigint =>
    BigInt(part(civilFromDays(Number(daysOf(time)))));
const year = civil((date) => date.year);
const yearMonth = civil((date) => date.year * 100 + date.month);

/** MySQL's year 0 has no leap day, and its day 1 is 1 January. */
function toDays(time: bigint): bigint {
  const sinceMarch = daysOf(time) + BigInt(EPOCH_DAY);
  return sinceMarch + (sinceMarch < 0n ? 61n : 60n);
}

/** The day of a week that starts `shift` days before a Thursday. */
function dayOfWeek(shift: bigint, first: bigint): TimePart {
  const cycle = (time: bigint): bigint => floorDivide(daysOf(time) + shift, 7n);
  return { of: (time) => daysOf(time) + shift - 7n * cycle(time) + first, cycle, within: [first, first + 6n] };
}

const DAY: TimePart = { of: civil((date) => date.day), cycle: yearMonth, within: [1n, 31n] };

const TIME_PARTS: ReadonlyMap<string, TimePart> = new Map(
  Object.entries<TimePart>({
    year: { of: year },
    year_month: { of: yearMonth },
    to_days: { of: toDays },
    to_seconds: { of: (time) => (toDays(time) - daysOf(time)) * 86_400n + secondsOf(time) },
    quarter: { of: civil((date) => Math.ceil(date.month / 3)), cycle: year, within: [1n, 4n] },
    month: { of: civil((date) => date.month), cycle: year, within: [1n, 12n] },
    day: DAY,
    dayofmonth: DAY,
    dayofweek: dayOfWeek(4n, 1n),
    weekday: dayOfWeek(3n, 0n),
    hour: { of: (time) => floorDivide(time, MICROS_PER_HOUR) - 24n * daysOf(time), cycle: daysOf, within: [0n, 23n] },
  }),
);

/** Undefined for an expression that we do not follow. `check` sees the result of each step of arithmetic. */
export function formulaOf(
  node: Syntax.Expression,
  use: UseColumn,
  check = (step: Bounds): Bounds => step,
): Formula | undefined {
  if (node.kind === "constant") {
    const { value, type } = node.literal;
    return type.kind === "bigint" ? () => [value as bigint, value as bigint] : undefined;
  }
  if (node.kind === "column") {
    const column = use(node.parts.at(-1)!);
    return column && (integerBits(column.type) || column.type.tp === Tp.year)
      ? (columns) => columns.get(column)!
      : undefined;
  }
  if (node.kind !== "mysql") return undefined;
  const { name, args } = node;
  const [first, second] = args;
  if (name === "extract" && first?.kind === "constant") return timePart(String(first.literal.value), second, use);
  if (TIME_PARTS.has(name)) return timePart(name, first, use);
  if (name === "unix_timestamp") return epochSeconds(first, 0, use);
  if (name === "floor" && first?.kind === "mysql" && first.name === "unix_timestamp")
    return epochSeconds(first.args[0], 6, use);
  const [a, b] = args.map((argument) => formulaOf(argument, use, check));
  if (a && name === "negative") return (columns) => check(spanning(a(columns).map((value) => -value)));
  const combine = a && b && operatorNamed(name, second!);
  return combine && ((columns) => check(combine(a(columns), b(columns))));
}

function timePart(name: string, node: Syntax.Expression | undefined, use: UseColumn): Formula | undefined {
  const [part, column] = [TIME_PARTS.get(name), node?.kind === "column" ? use(node.parts.at(-1)!) : undefined];
  if (!part || !column || (column.type.tp !== Tp.date && column.type.tp !== Tp.datetime)) return undefined;
  const { of, cycle, within } = part;
  const unit = column.type.tp === Tp.date ? MICROS_PER_DAY : 1n;
  const timeOf = (key: bigint): bigint =>
    key * unit < FIRST_TIME ? FIRST_TIME : key * unit > LAST_TIME ? LAST_TIME : key * unit;
  return (columns) => {
    const [from, to] = columns.get(column)!.map(timeOf) as [bigint, bigint];
    return within && cycle?.(from) !== cycle?.(to) ? within : spanning([of(from), of(to)]);
  };
}

function epochSeconds(node: Syntax.Expression | undefined, maxScale: number, use: UseColumn): Formula | undefined {
  const column = node?.kind === "column" ? use(node.parts.at(-1)!) : undefined;
  if (column?.type.tp !== Tp.timestamp || column.type.decimal > maxScale) return undefined;
  return (columns) => spanning(columns.get(column)!.map(secondsOf));
}

function operatorNamed(name: string, right: Syntax.Expression): ((a: Bounds, b: Bounds) => Bounds) | undefined {
  const atCorners =
    (apply: (x: bigint, y: bigint) => bigint) =>
    (a: Bounds, b: Bounds): Bounds =>
      spanning(a.flatMap((x) => b.map((y) => apply(x, y))));
  if (name === "+") return atCorners((x, y) => x + y);
  if (name === "-") return atCorners((x, y) => x - y);
  if (name === "*") return atCorners((x, y) => x * y);
  // Any other divisor could be zero, which gives NULL.
  if (right.kind !== "constant" || right.literal.value === 0n) return undefined;
  if (name === "div") return atCorners((x, y) => x / y);
  if (name !== "%" && name !== "mod") return undefined;
  return ([from, to], [divisor]) =>
    from / divisor === to / divisor
      ? [from % divisor, to % divisor]
      : [from < 0n ? 1n - divisor : 0n, to > 0n ? divisor - 1n : 0n];
}

function spanning(values: readonly bigint[]): Bounds {
  return [values.reduce((a, b) => (a < b ? a : b)), values.reduce((a, b) => (a > b ? a : b))];
}
