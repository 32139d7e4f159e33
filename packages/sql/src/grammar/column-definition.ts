/** A column of CREATE TABLE or of ADD COLUMN. */
import { type ColumnDefault, type ColumnDefinition, type IndexDefinition, unsupported } from "@tindra/core";
import { type Cursor, type Refusals, spanOf } from "../cursor.ts";
import { characterOptions, columnType, withLength } from "./column-type.ts";
import { clustering, CONSTRAINTS } from "./index-definition.ts";
import { string, wholeNumber } from "./literal.ts";
import { refuseDdl } from "./through-tidb.ts";

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

const COLUMN_OPTIONS: Refusals = {
  ...CONSTRAINTS,
  AS: "A generated column",
  BINARY: "The column option BINARY",
  CONSTRAINT: "CONSTRAINT on a column",
  GENERATED: "A generated column",
  REFERENCES: "REFERENCES",
  ZEROFILL: "ZEROFILL",
};

/** Adds the keys that are declared on the column to `indexes`. */
export function columnDefinition(cursor: Cursor, indexes: IndexDefinition[]): ColumnDefinition {
  const { name } = cursor.identifier("the name of a column");
  const result: Mutable<ColumnDefinition> = { name, type: columnType(cursor), notNull: false, autoIncrement: false };
  const parts = [{ column: name }];
  for (;;) {
    result.type = { ...result.type, ...characterOptions(cursor) };
    refuseDdl(cursor, COLUMN_OPTIONS);
    if (cursor.accept("NOT")) {
      cursor.expect("NULL");
      result.notNull = true;
    } else if (cursor.accept("NULL")) result.notNull = false;
    else if (cursor.accept("DEFAULT")) result.default = columnDefault(cursor);
    else if (cursor.accept("ON", "UPDATE"))
      result.onUpdate = precisionOfNow(cursor) ?? cursor.fail("CURRENT_TIMESTAMP");
    else if (cursor.accept("AUTO_INCREMENT")) result.autoIncrement = true;
    else if (cursor.accept("AUTO_RANDOM")) result.autoRandom = cursor.sees("(") ? cursor.bracketed(randomBits) : [];
    else if (cursor.accept("COMMENT")) result.comment = string(cursor);
    else if (cursor.accept("UNIQUE", "KEY") || cursor.accept("UNIQUE")) indexes.push({ kind: "unique", parts });
    else if (cursor.accept("PRIMARY") || cursor.sees("KEY")) {
      cursor.expect("KEY");
      indexes.push({ kind: "primary", parts, ...clustering(cursor) });
    } else return result;
  }
}

function columnDefault(cursor: Cursor): ColumnDefault {
  if (cursor.accept("NULL")) return { kind: "null" };
  if (cursor.peek().kind === "string") return { kind: "string", text: string(cursor) };
  if (cursor.peek().key === "B" && /^'[01]+'$/.test(cursor.peek(1).text)) {
    cursor.next();
    return { kind: "bits", text: string(cursor) };
  }
  const truth = cursor.choose({ TRUE: "1", FALSE: "0" });
  if (truth) return { kind: "number", text: truth };
  const precision = precisionOfNow(cursor);
  if (precision !== undefined) return { kind: "current_timestamp", precision };
  const sign = cursor.acceptOneOf("-", "+") === "-" ? "-" : "";
  const token = cursor.peek();
  if (token.kind === "number" && /[\d.]$/.test(token.text)) return { kind: "number", text: sign + cursor.next().text };
  throw unsupported(
    "An expression as DEFAULT",
    "Use a number, a string, bits such as b'101', NULL or CURRENT_TIMESTAMP.",
    spanOf(token),
  );
}

function precisionOfNow(cursor: Cursor): number | undefined {
  if (!cursor.acceptOneOf("CURRENT_TIMESTAMP", "NOW", "LOCALTIME", "LOCALTIMESTAMP")) return undefined;
  return cursor.sees("(") ? cursor.bracketed(() => (cursor.sees(")") ? 0 : wholeNumber(cursor))) : 0;
}

function randomBits(cursor: Cursor): number[] {
  const shardBits = wholeNumber(cursor);
  return cursor.accept(",") ? [shardBits, wholeNumber(cursor)] : [shardBits];
}

/** Settles the types of Spark's STRING and BINARY, which depend on whether a key has the whole column. */
export function sizedColumn(column: ColumnDefinition, indexes: readonly IndexDefinition[]): ColumnDefinition {
  const isWhole = (part: IndexDefinition["parts"][number]): boolean =>
    part.prefixLength === undefined && part.column.toLowerCase() === column.name.toLowerCase();
  const hasDefault = column.default !== undefined && column.default.kind !== "null";
  const needed = hasDefault || indexes.some(({ parts }) => parts.some(isWhole));
  return { ...column, type: withLength(column.type, { needed }) };
}
