/** A stored column as the value that we read from it. */
import { type DataType, MAX_DECIMAL_PRECISION, pow10 } from "@tindra/core";
import { type ColumnInfo, type FieldType, fieldTypeName, Flag, hasFlag, integerBits, Tp } from "@tindra/tidb-codec";
import { asDecimal } from "./numbers.ts";
import { type Operand, plain } from "./operand.ts";
import { and, apply, caseWhen, classOfType, compare, integer, or, Refusal, type Term } from "./term.ts";

const LAST_YEAR = 2155n;
const FLOAT_LIMIT = 2n ** 128n;

export function columnOperand(column: ColumnInfo, ours: DataType): Operand {
  const { type } = column;
  const term = storedColumn(column);
  switch (classOfType(type)) {
    case "Int":
      return integerOperand(term, ours);
    case "Real":
      return plain(term, type.tp === Tp.float ? FLOAT_LIMIT : BigInt(Number.MAX_VALUE));
    case "Decimal":
      if (isWideDecimal(type)) throw new Refusal(`${fieldTypeName(type)} has more digits than we compute with`);
      return plain(term, pow10(type.flen) - 1n);
    case "String":
      // The store would order an ENUM by position. CONCAT gives its text.
      return plain(type.tp === Tp.enum ? apply("Concat", [term], textOfEnum(type)) : term);
    case "Time":
      return { ...plain(term), guards: [isRealDate(term)] };
    case "Duration":
      return plain(term);
    case undefined:
      throw new Refusal(`the store has its own rules for ${fieldTypeName(type)}`);
  }
}

export function isWideDecimal({ tp, flen }: FieldType): boolean {
  return tp === Tp.decimal && flen > MAX_DECIMAL_PRECISION;
}

export function storedColumn(column: ColumnInfo): Term {
  return { kind: "column", column, type: column.type };
}

function integerOperand(term: Term, ours: DataType): Operand {
  const { type } = term;
  if (type.tp === Tp.year) return plain(term, LAST_YEAR);
  const bits = BigInt(integerBits(type) ?? type.flen);
  const isSigned = type.tp !== Tp.bit && !hasFlag(type, Flag.unsigned);
  const stored = plain(term, isSigned ? 2n ** (bits - 1n) : 2n ** bits - 1n);
  if (ours.kind === "decimal") return asDecimal(stored);
  // The store would sum a BIT as a double.
  return type.tp === Tp.bit ? { ...stored, term: apply("CastIntAsInt", [term]) } : stored;
}

function textOfEnum({ charset, collation }: FieldType): FieldType {
  return { tp: Tp.varstring, flag: 0, flen: -1, decimal: -1, charset, collation };
}

/**
 * False for 0000-00-00, 2024-03-00 and 2023-02-30, which are values to the store and NULL to us. It is spelt out
 * because the engines' calendar functions disagree on such dates, and TiKV's LAST_DAY can panic.
 */
export function isRealDate(date: Term): Term {
  const [year, month, day] = (["Year", "Month", "DayOfMonth"] as const).map((part) => apply(part, [date])) as [
    Term,
    Term,
    Term,
  ];
  const hasMonth = compare(month, "NE", integer(0));
  // A TIMESTAMP is either real or all zeros.
  if (date.type.tp === Tp.timestamp) return hasMonth;
  const yearsPast = (cycle: number): Term => apply("ModIntSignedSigned", [year, integer(cycle)]);
  const isLeap = and([
    compare(yearsPast(4), "EQ", integer(0)),
    or([compare(yearsPast(100), "NE", integer(0)), compare(yearsPast(400), "EQ", integer(0))]),
  ]);
  const lastDay = caseWhen([
    ...[apply("InInt", [month, ...[4, 6, 9, 11].map(integer)]), integer(30)],
    ...[compare(month, "NE", integer(2)), integer(31)],
    ...[isLeap, integer(29)],
    integer(28),
  ]);
  const isInMonth = or([compare(day, "LE", integer(28)), compare(day, "LE", lastDay)]);
  return and([hasMonth, compare(day, "NE", integer(0)), isInMonth]);
}
