/** Results as the plain JavaScript values of `collect()`. */
import { formatValue, type Present, settingValue, shortestFloat, TindraError } from "@tindra/core";
import type { CollectOptions, Row, RowValue } from "../api.ts";
import { type BIGINT_FORMS, COLLECT_BIGINT } from "../settings.ts";
import { cellReaders, type Converter, distinctNames, type Result } from "./result.ts";

export function appendRows(rows: unknown[], result: Result, { bigint, rowsAsArray }: CollectOptions): void {
  const readers = cellReaders(result, toJavaScript(bigint ?? settingValue(result.settings, COLLECT_BIGINT)));
  const names = distinctNames(result.columns);
  // Copies of one object share a shape, and have `__proto__` as a property of their own if a column is so named.
  const blank: Row = Object.fromEntries(names.map((name) => [name, null]));
  const toObject = (row: number): Row => {
    const object = { ...blank };
    for (let column = 0; column < names.length; column++) object[names[column]!] = readers[column]!(row);
    return object;
  };
  for (let row = 0; row < result.batch.rows; row++)
    rows.push(rowsAsArray ? readers.map((read) => read(row)) : toObject(row));
}

function toJavaScript(bigint: (typeof BIGINT_FORMS)[number]): Converter<RowValue> {
  return ({ name, type }, zone) => {
    switch (type.kind) {
      case "bigint":
        return { number: (value: Present) => exactNumber(value, name), bigint: same, string: String }[bigint];
      case "float":
        return (value) => shortestFloat(value as number);
      case "binary":
        return (value) => Buffer.from(value as Uint8Array);
      case "boolean":
      case "tinyint":
      case "smallint":
      case "int":
      case "double":
      case "string":
        return same;
      default:
        return (value) => formatValue(value, type, zone);
    }
  };
}

const same = (value: Present): Present => value;

function exactNumber(value: Present, column: string): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  const advice = `Use collect({ bigint: "bigint" }) or collect({ bigint: "string" }), or set ${COLLECT_BIGINT.key}.`;
  throw new TindraError(
    "UNSAFE_INTEGER",
    `Column \`${column}\` holds ${value}, too large for a JavaScript number. ${advice}`,
  );
}
