import { isVariableWidth } from "@tindra/core";
import { Grid } from "./grid.ts";
import { type Result, type ResultColumn, textRows } from "./result.ts";
import { printableLines } from "./terminal.ts";

/** What `show()` prints. It stops the query once it knows that there are more rows. */
export async function showText(results: AsyncIterable<Result>, count: number, maxLength: number): Promise<string> {
  let columns: readonly ResultColumn[] = [];
  let rows: (string | null)[][] = [];
  for await (const result of results) {
    if (result.prose !== undefined) return printableLines(result.prose);
    columns = result.columns;
    rows = rows.concat(textRows(result, count + 1 - rows.length));
    if (rows.length > count) break;
  }
  if (columns.length === 0) return "(no result)";
  // A number or a date that is cut would be another value.
  const cutCell = (cell: string | null, column: number): string | null =>
    cell !== null && isVariableWidth(columns[column]!.type) ? cut(cell, maxLength) : cell;
  const shown = rows.slice(0, count).map((cells) => cells.map(cutCell));
  const grid = new Grid(columns, shown);
  const more = rows.length > count ? [`only showing top ${count} ${count === 1 ? "row" : "rows"}`] : [];
  return [grid.heading, ...shown.map((cells) => grid.line(cells)), grid.border, ...more].join("\n");
}

function cut(text: string, maxLength: number): string {
  const characters = [...text.slice(0, 2 * maxLength + 1)];
  return characters.length > maxLength ? `${characters.slice(0, Math.max(1, maxLength - 3)).join("")}...` : text;
}
