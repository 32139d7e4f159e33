import {
  fitsBits,
  INTERVAL_FIELDS,
  INTERVAL_UNITS,
  type IntervalField,
  type IntervalType,
  type Literal,
  literal,
  parseInterval,
  type Span,
  TindraError,
} from "@tindra/core";
import type { Cursor } from "../cursor.ts";
import type { Constant } from "../tree/index.ts";
import { constant, string } from "./literal.ts";

/** A unit counts toward a field of the type, and has a size in months or in microseconds. */
type Unit = Readonly<{ field: IntervalField; size: bigint }>;
type Term = Readonly<{ amount: string; unit: string }>;

const UNITS: ReadonlyMap<string, Unit> = new Map([
  ...INTERVAL_FIELDS.map((field) => [field, { field, size: INTERVAL_UNITS[field] }] as const),
  ["week", { field: "day", size: 7n * INTERVAL_UNITS.day }],
  ["millisecond", { field: "second", size: 1000n }],
  ["microsecond", { field: "second", size: 1n }],
]);

function unitNamed(name: string): Unit | undefined {
  return UNITS.get(name.toLowerCase().replace(/s$/, ""));
}

function isMonths(field: IntervalField): field is "year" | "month" {
  return field === "year" || field === "month";
}

function invalid(detail: string, span: Span): TindraError {
  return new TindraError("INVALID_INTERVAL_FORMAT", detail, { span });
}

function typeBetween(from: IntervalField, to: IntervalField, span: Span): IntervalType {
  if (INTERVAL_FIELDS.indexOf(from) <= INTERVAL_FIELDS.indexOf(to)) {
    if (isMonths(from) && isMonths(to)) return { kind: "year_month_interval", from, to };
    if (!isMonths(from) && !isMonths(to)) return { kind: "day_time_interval", from, to };
  }
  throw invalid("An interval runs from YEAR to MONTH or from DAY to SECOND. Add two intervals to mix them.", span);
}

/** `DAY` or `DAY TO SECOND`. */
export function intervalQualifier(cursor: Cursor): IntervalType {
  const first = cursor.peek();
  const field = (): IntervalField =>
    INTERVAL_FIELDS.find((each) => cursor.accept(each.toUpperCase())) ?? cursor.fail("a field from YEAR to SECOND");
  const from = field();
  return typeBetween(from, cursor.accept("TO") ? field() : from, cursor.spanFrom(first));
}

/** Whether an amount and its unit come `ahead` tokens from here. */
function seesTerm(cursor: Cursor, ahead: number): boolean {
  const at = ["+", "-"].includes(cursor.peek(ahead).key) ? ahead + 1 : ahead;
  return ["string", "number"].includes(cursor.peek(at).kind) && unitNamed(cursor.peek(at + 1).key) !== undefined;
}

/** INTERVAL is also a fine name for a column, as in `interval + 1`. */
export function seesInterval(cursor: Cursor): boolean {
  return cursor.sees("INTERVAL") && (["string", "number"].includes(cursor.peek(1).kind) || seesTerm(cursor, 1));
}

export function interval(cursor: Cursor): Constant {
  const first = cursor.next();
  const terms: Term[] = [];
  if (!seesTerm(cursor, 0)) {
    if (cursor.peek().kind === "number") {
      cursor.next();
      cursor.fail("a unit such as DAY or MONTH");
    }
    return sumOf(termsIn(string(cursor)), cursor.spanFrom(first));
  }
  while (seesTerm(cursor, 0)) {
    const negated = cursor.acceptOneOf("+", "-") === "-";
    const written = cursor.peek().kind === "string" ? string(cursor).trim() : cursor.next().text;
    const amount = negated ? negate(written) : written;
    if (terms.length === 0 && cursor.peek(1).key === "TO") {
      const type = intervalQualifier(cursor);
      const span = cursor.spanFrom(first);
      return constant(qualifiedValue(amount, type, span), span);
    }
    terms.push({ amount, unit: cursor.next().text });
  }
  return sumOf(terms, cursor.spanFrom(first));
}

function negate(amount: string): string {
  return amount.startsWith("-") ? amount.slice(1) : `-${amount.replace(/^\+/, "")}`;
}

function qualifiedValue(text: string, type: IntervalType, span: Span): Literal {
  const value = parseInterval(text, type);
  if (value !== undefined) return literal(value, type);
  const example = type.kind === "year_month_interval" ? "'1-6' YEAR TO MONTH" : "'1 02:03:04.5' DAY TO SECOND";
  throw invalid(
    `The text does not match the fields of this interval, or is too large. Write it as in ${example}.`,
    span,
  );
}

/** Reads `1 day 2 hours`. */
function termsIn(text: string): Term[] {
  const words = text
    .trim()
    .replace(/^interval\s+/i, "")
    .replace(/([+-])\s+/g, "$1")
    .split(/\s+/);
  return words.flatMap((amount, index) => (index % 2 === 0 ? [{ amount, unit: words[index + 1] ?? "" }] : []));
}

function sumOf(terms: readonly Term[], span: Span): Constant {
  let total = 0n;
  const used = new Set<IntervalField>();
  for (const term of terms) {
    const unit = unitNamed(term.unit);
    const [, sign, whole, fraction] = /^([+-]?)(?=\.?\d)(\d{0,19})(?:\.(\d{0,9}))?$/.exec(term.amount) ?? [];
    if (!unit || whole === undefined || (fraction !== undefined && unit.size !== INTERVAL_UNITS.second)) {
      throw invalid("An interval is made of whole numbers and units, as in INTERVAL 1 DAY 2.5 SECONDS.", span);
    }
    const size = BigInt(whole) * unit.size + BigInt((fraction ?? "").slice(0, 6).padEnd(6, "0"));
    total += sign === "-" ? -size : size;
    used.add(unit.field);
  }
  const fields = INTERVAL_FIELDS.filter((field) => used.has(field));
  const type = typeBetween(fields[0]!, fields.at(-1)!, span);
  const inMonths = type.kind === "year_month_interval";
  if (!fitsBits(total, inMonths ? 32 : 64)) throw invalid("This interval is too large.", span);
  return constant(literal(inMonths ? Number(total) : total, type), span);
}
