import { isFloating, isNumeric } from "@tindra/core";
import { Grid } from "../results/grid.ts";
import { asText, cellReaders, type Converter, distinctNames, type Result, textRows } from "../results/result.ts";
import { printableLines } from "../results/terminal.ts";
import type { FormatName } from "./sql-flags.ts";

/** Turns one statement's results into text as they come. `add` is called at least once. */
export type Formatter = Readonly<{ add: (result: Result) => string; end: () => string }>;

export function createFormatter(name: FormatName): Formatter {
  return { table, csv, json, jsonl }[name]();
}

const lines = (texts: readonly string[]): string => texts.map((text) => `${text}\n`).join("");

/** So many rows decide the widths of a table's columns, and the rest stream past. */
const MEASURED_ROWS = 10_000;

function table(): Formatter {
  let last: Result;
  let waiting: (string | null)[][] = [];
  let grid: Grid | undefined;
  const flush = (): string => {
    const isFirst = !grid;
    const current = (grid ??= new Grid(last.columns, waiting));
    return lines([...(isFirst ? [current.heading] : []), ...waiting.splice(0).map((cells) => current.line(cells))]);
  };
  return {
    add(result) {
      last = result;
      waiting = waiting.concat(textRows(result));
      return grid || waiting.length >= MEASURED_ROWS ? flush() : "";
    },
    end: () => (last.prose === undefined ? flush() + lines([grid!.border]) : lines([printableLines(last.prose)])),
  };
}

/** RFC 4180. NULL is an empty field, and an empty string is `""`. */
function csv(): Formatter {
  const field = (text: string | null): string =>
    text !== null && /^$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : (text ?? "");
  let isFirst = true;
  return {
    add(result) {
      const header = isFirst ? [result.columns.map(({ name }) => name)] : [];
      isFirst = false;
      // Readers skip a blank line, so a lone NULL is quoted too.
      return lines([...header, ...textRows(result)].map((cells) => cells.map(field).join(",") || '""'));
    },
    end: () => "",
  };
}

function json(): Formatter {
  let count = 0;
  const element = (object: string): string => `${count++ === 0 ? "[" : ","}\n  ${object}`;
  return { add: (result) => jsonObjects(result).map(element).join(""), end: () => (count === 0 ? "[]\n" : "\n]\n") };
}

function jsonl(): Formatter {
  return { add: (result) => lines(jsonObjects(result)), end: () => "" };
}

function jsonObjects(result: Result): string[] {
  const keys = distinctNames(result.columns).map((name) => JSON.stringify(name));
  const readers = cellReaders(result, asJson);
  const object = (row: number): string =>
    `{${readers.map((read, at) => `${keys[at]}:${read(row) ?? "null"}`).join(",")}}`;
  return Array.from({ length: result.batch.rows }, (_, row) => object(row));
}

/** Numbers keep all their digits. JSON has no NaN, no infinity and no bytes, so as in Spark those are strings. */
const asJson: Converter<string> = (column, zone) => {
  const [{ type }, text] = [column, asText(column, zone)];
  if (type.kind === "binary") return (value) => `"${Buffer.from(value as Uint8Array).toString("base64")}"`;
  if (isFloating(type)) return (value) => (Number.isFinite(value) ? text(value) : `"${text(value)}"`);
  return isNumeric(type) || type.kind === "boolean" ? text : (value) => JSON.stringify(text(value));
};
