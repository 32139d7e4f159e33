import { isNumeric } from "@tindra/core";
import type { ResultColumn } from "./result.ts";
import { displayWidth, printable } from "./terminal.ts";

type Cells = readonly (string | null)[];

/** One long value must not pad every other row to its length. */
const MAX_PADDED_WIDTH = 200;

/** A table for people to read. Its columns are as wide as the rows that it is made with; a wider cell juts out. */
export class Grid {
  readonly #columns: readonly ResultColumn[];
  readonly #widths: readonly number[];

  constructor(columns: readonly ResultColumn[], sample: readonly Cells[]) {
    const widest = (width: number, cell: string | null): number => Math.max(width, displayWidth(shown(cell)));
    this.#columns = columns;
    this.#widths = columns.map(({ name }, column) =>
      Math.min(
        MAX_PADDED_WIDTH,
        sample.reduce((width, cells) => widest(width, cells[column] ?? null), widest(0, name)),
      ),
    );
  }

  get border(): string {
    return `+${this.#widths.map((width) => "-".repeat(width + 2)).join("+")}+`;
  }

  get heading(): string {
    return [this.border, this.line(this.#columns.map(({ name }) => name)), this.border].join("\n");
  }

  line(cells: Cells): string {
    const padded = cells.map(shown).map((text, column) => {
      const padding = " ".repeat(Math.max(0, this.#widths[column]! - displayWidth(text)));
      return isNumeric(this.#columns[column]!.type) ? padding + text : text + padding;
    });
    return `| ${padded.join(" | ")} |`;
  }
}

function shown(cell: string | null): string {
  return printable(cell ?? "NULL");
}
