/** A declared default to the text that TiDB would record for it. A BIT's is the digits of its number. */
import { type Collation, type ColumnDefault, formatDate, MICROS_PER_DAY, MICROS_PER_SECOND } from "@tindra/core";
import { parseExact, parseTimestamp, rescale, splitDay, type TindraError } from "@tindra/core";
import { canStore, type FieldType, fieldTypeName, Flag, hasFlag, integerBits, isBlobType } from "@tindra/tidb-codec";
import { isStringType, isTextType, parseStoredText, Tp, type TypedColumn } from "@tindra/tidb-codec";
import { identityOf, withoutPadding } from "./members.ts";
import { invalid } from "./names.ts";
import { asStored } from "./rows.ts";
import { durationText, wallClockText } from "./temporal-text.ts";

type Literal = Extract<ColumnDefault, { text: string }>;

/** Undefined for NULL. */
export function resolveDefault(
  column: TypedColumn,
  declared: ColumnDefault,
  newCollations: boolean,
): string | undefined {
  const { name, type } = column;
  const refuse = (what: string): TindraError =>
    invalid(`Column \`${name}\` of type ${fieldTypeName(type)} cannot have ${what} as its default.`);
  if (declared.kind === "null") {
    if (hasFlag(type, Flag.notNull)) throw invalid(`Column \`${name}\` is NOT NULL, so its default cannot be NULL.`);
    return undefined;
  }
  if (declared.kind === "current_timestamp") {
    const isTime = type.tp === Tp.datetime || type.tp === Tp.timestamp;
    if (!isTime || declared.precision !== type.decimal) throw refuse(`CURRENT_TIMESTAMP(${declared.precision})`);
    return "CURRENT_TIMESTAMP";
  }
  const isLarge = isBlobType(type) || type.tp === Tp.json || type.tp === Tp.vector;
  if (isLarge || hasFlag(type, Flag.autoIncrement)) throw refuse("a value");
  const text = canonicalText(declared, type, newCollations ? type.collation : "binary");
  if (text === undefined || !fits(text, asStored(column))) throw refuse(`'${declared.text}'`);
  return text;
}

function canonicalText(literal: Literal, type: FieldType, collation: Collation): string | undefined {
  const { kind, text } = literal;
  if (kind === "bits") return type.tp === Tp.bit || integerBits(type) ? String(BigInt(`0b0${text}`)) : undefined;
  switch (type.tp) {
    case Tp.bit:
      return kind === "string"
        ? String(BigInt(`0x0${Buffer.from(text).toString("hex")}`))
        : wholeNumber(text)?.toString();
    case Tp.enum:
      return kind === "string"
        ? memberNamed(withoutPadding(text), type, collation)
        : type.members![Number(wholeNumber(text)) - 1];
    case Tp.set:
      return setText(literal, type, collation);
    case Tp.year:
      return /^\d{1,4}$/.test(text) ? (kind === "number" ? String(Number(text)) : text) : undefined;
    case Tp.time:
      return timeText(text, type);
    case Tp.date:
    case Tp.datetime:
    case Tp.timestamp:
      return dateText(text, type);
    default:
      return isStringType(type) ? stringText(text, type) : numberText(text, type);
  }
}

function wholeNumber(text: string): bigint | undefined {
  return /^\d{1,20}$/.test(text) ? BigInt(text) : undefined;
}

function stringText(text: string, type: FieldType): string | undefined {
  if (type.tp !== Tp.char || isTextType(type)) return text;
  const padding = type.flen - Buffer.byteLength(text);
  return padding < 0 ? undefined : text + "\0".repeat(padding);
}

function numberText(text: string, type: FieldType): string | undefined {
  const exact = parseExact(text.trim());
  if (!exact || Math.abs(exact.scale) > 400) return undefined;
  if (integerBits(type)) return String(rescale(exact.digits, exact.scale, 0));
  if (type.tp === Tp.decimal) return text.trim();
  if (type.decimal < 0) return String(Number(text));
  const rounded = Number(`${rescale(exact.digits, exact.scale, type.decimal)}e-${type.decimal}`);
  return Math.abs(rounded) < 10 ** (type.flen - type.decimal) ? String(rounded) : undefined;
}

function memberNamed(text: string, { members }: FieldType, collation: Collation): string | undefined {
  const wanted = identityOf(text, collation);
  return members!.find((member) => identityOf(member, collation) === wanted);
}

function setText({ kind, text }: Literal, type: FieldType, collation: Collation): string | undefined {
  const members = type.members!;
  if (kind === "number") {
    const bits = wholeNumber(text);
    if (!bits || bits >> BigInt(members.length)) return undefined;
    return members.filter((_, bit) => (bits >> BigInt(bit)) & 1n).join();
  }
  const named = text === "" ? [] : text.split(",").map((each) => memberNamed(each, type, collation));
  return named.includes(undefined) ? undefined : members.filter((member) => named.includes(member)).join();
}

function rounded(micros: bigint, { decimal }: FieldType): bigint {
  return rescale(rescale(micros, 6, decimal), decimal, 6);
}

/** `[D ]H:M[:S]`, or the same fields with nothing between them and counted from the seconds. */
function timeText(text: string, type: FieldType): string | undefined {
  const withColons = text.replace(/(?<=^-?)\d{1,7}(?=\.|$)/, (digits) =>
    digits.padStart(7, "0").replace(/(..)(..)$/, ":$1:$2"),
  );
  const found = /^(?<sign>-)?(?:(?<d>\d\d?) )?(?<h>\d{1,3}):(?<m>\d\d?)(?::(?<s>\d\d?)(?:\.(?<f>\d{1,6}))?)?$/.exec(
    withColons,
  );
  if (!found) return undefined;
  const { sign, d, h, m, s, f = "" } = found.groups!;
  const [days, hours, minutes, seconds] = [d, h, m, s].map((field) => Number(field ?? 0)) as [
    number,
    number,
    number,
    number,
  ];
  if (minutes > 59 || seconds > 59) return undefined;
  const micros =
    BigInt(((days * 24 + hours) * 60 + minutes) * 60 + seconds) * MICROS_PER_SECOND + BigInt(f.padEnd(6, "0"));
  return durationText(rounded(sign ? -micros : micros, type), type.decimal);
}

function dateText(text: string, type: FieldType): string | undefined {
  const parsed = /^\d{4}-\d+-\d/.test(text) ? parseTimestamp(text) : undefined;
  if (!parsed || parsed.zone) return undefined;
  const { days, time } = splitDay(parsed.wallClock);
  if (type.tp === Tp.date) return formatDate(days);
  return wallClockText(BigInt(days) * MICROS_PER_DAY + rounded(time, type), type.decimal);
}

function fits(text: string, column: TypedColumn): boolean {
  const value = parseStoredText(text, column.type);
  return value !== undefined && canStore(column, value);
}
