/** A declared default to the text that TiDB would record for it. */
import { type ColumnDefault, formatDate, formatWallClock, MICROS_PER_DAY, parseExact } from "@tindra/core";
import { parseTimestamp, rescale, splitDay, type TindraError } from "@tindra/core";
import { canStore, type FieldType, fieldTypeName, Flag, hasFlag, integerBits, isBlobType } from "@tindra/tidb-codec";
import { isStringType, isTextType, parseStoredText, Tp, type TypedColumn } from "@tindra/tidb-codec";
import { invalid } from "./column-type.ts";

/** Undefined for NULL. */
export function resolveDefault(column: TypedColumn, declared: ColumnDefault): string | undefined {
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
  if (isBlobType(type) || hasFlag(type, Flag.autoIncrement)) throw refuse("a value");
  const text = canonicalText(declared.text, type);
  if (text === undefined || !fits(text, column)) throw refuse(`'${declared.text}'`);
  return text;
}

function canonicalText(text: string, type: FieldType): string | undefined {
  if (isStringType(type)) {
    const isPadded = type.tp === Tp.char && !isTextType(type);
    return isPadded ? text + "\0".repeat(Math.max(0, type.flen - Buffer.byteLength(text))) : text;
  }
  if (type.tp === Tp.date || type.tp === Tp.datetime || type.tp === Tp.timestamp) return timeText(text, type);
  const exact = parseExact(text.trim());
  if (!exact || Math.abs(exact.scale) > 400) return undefined;
  if (integerBits(type)) return String(rescale(exact.digits, exact.scale, 0));
  return type.tp === Tp.decimal ? text.trim() : String(Number(text));
}

function timeText(text: string, type: FieldType): string | undefined {
  const parsed = /^\d{4}-\d+-\d/.test(text) ? parseTimestamp(text) : undefined;
  if (!parsed || parsed.zone) return undefined;
  const { days, time } = splitDay(parsed.wallClock);
  if (type.tp === Tp.date) return formatDate(days);
  const rounded = BigInt(days) * MICROS_PER_DAY + rescale(rescale(time, 6, type.decimal), type.decimal, 6);
  const [seconds, fraction = ""] = formatWallClock(rounded).split(".");
  return type.decimal === 0 ? seconds : `${seconds}.${fraction.padEnd(type.decimal, "0")}`;
}

function fits(text: string, column: TypedColumn): boolean {
  const value = parseStoredText(text, column.type);
  return value !== undefined && canStore(column, value);
}
