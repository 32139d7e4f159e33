/** The keys of the values that a partition's definition lists. Each is undefined unless we are sure of it. */
import { bytesOf, canOrder, type DataType, type Literal, MICROS_PER_DAY, parseTimestamp } from "@tindra/core";
import type { MysqlParser, Syntax } from "@tindra/sql";
import { type ColumnInfo, dataTypeOf, type FieldType, integerBits, isStringType, Tp } from "@tindra/tidb-codec";
import { type Axis, type Key, NUMBERS, stringKey, STRINGS } from "./spans.ts";

const DATE_AND_TIME = /^\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d(?:\.(\d*?)0*)?)?$/;

export function axisOf({ type }: ColumnInfo): Axis {
  return isStringType(type) ? STRINGS : NUMBERS;
}

/** Without a column, it is a value of the partitioning expression. */
export function boundKey(
  text: string,
  column: ColumnInfo | undefined,
  newCollations: boolean,
  parser: MysqlParser,
): Key | undefined {
  const axis = column ? axisOf(column) : NUMBERS;
  if (text.toUpperCase() === "MAXVALUE") return axis.max;
  if (text.toUpperCase() === "NULL") return axis.null;
  if (!column || integerBits(column.type)) return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  const written = literalIn(parser.expression(text));
  if (!written) return undefined;
  if (isStringType(column.type)) return textKey(written, column.type, dataTypeOf(column, newCollations));
  return typeof written.value === "string" ? timeKey(written.value, column.type) : undefined;
}

function literalIn(node: Syntax.Expression): Literal | undefined {
  const inner = node.kind === "mysql" && node.name === "hexadecimal literal" ? node.args[0]! : node;
  return inner.kind === "constant" ? inner.literal : undefined;
}

/** TiDB fits some values to the column and others not, so one that fitting would change is left alone. */
function textKey({ value, type }: Literal, stored: FieldType, ours: DataType): Key | undefined {
  if (ours.kind === "binary") {
    const isSure = type.kind === "string" || type.kind === "binary";
    const bytes = bytesOf(value!);
    const fits = stored.tp === Tp.char ? bytes.length === stored.flen : bytes.length <= stored.flen;
    return isSure && fits ? stringKey(bytes, "binary") : undefined;
  }
  if (typeof value !== "string" || ours.kind !== "string" || !canOrder(ours.collation)) return undefined;
  const fits = [...value].length <= stored.flen && !(stored.tp === Tp.char && value.endsWith(" "));
  return fits ? stringKey(bytesOf(value), ours.collation) : undefined;
}

function timeKey(text: string, { tp, decimal }: FieldType): Key | undefined {
  const [isPlain, fraction = ""] = DATE_AND_TIME.exec(text) ?? [];
  const time = isPlain && fraction.length <= Math.max(decimal, 0) ? parseTimestamp(text)?.wallClock : undefined;
  if (time === undefined || tp === Tp.datetime) return time;
  return tp === Tp.date && time % MICROS_PER_DAY === 0n ? time / MICROS_PER_DAY : undefined;
}
