import type { Workspace } from "@tindra/wasm";
import { BACKSLASH, isLineBreak, SPACE } from "./bytes.ts";
import { Fault } from "./fault.ts";
import { FIELD_BYTES, findFields, SYNTAX } from "./find-fields.ts";
import { CHECKED_RECORDS, headerProblem } from "./header.ts";
import type { CsvSpec } from "./job.ts";
import { parseRecord } from "./record.ts";
import type { TextWindow } from "./window.ts";

export const BATCH_ROWS = 2048;

/** Cuts a window's text into the fields of one batch at a time: plain records by the kernel, the rest in JavaScript. */
export class Records {
  /** For each column of the file, the address of its fields. Those that nobody wants share one. */
  readonly fields: readonly number[];

  readonly #workspace: Workspace;
  readonly #window: TextWindow;
  readonly #spec: CsvSpec;
  readonly #starts: number;
  readonly #findFields: (start: number, limit: number, row: number, maxRows: number) => [number, number];
  /** How many of the file's first records have been checked for a header. */
  #checked: number;

  constructor(workspace: Workspace, window: TextWindow, spec: CsvSpec, startsFile: boolean) {
    const newFields = (): number => workspace.allocate(BATCH_ROWS * FIELD_BYTES);
    const [wanted, unwanted] = [new Set(spec.wanted), newFields()];
    this.fields = spec.fields.map((_, column) => (wanted.has(column) ? newFields() : unwanted));
    this.#workspace = workspace;
    this.#window = window;
    this.#spec = spec;
    this.#starts = workspace.allocate(BATCH_ROWS * 4);
    this.#checked = startsFile ? 0 : CHECKED_RECORDS;
    const targets = workspace.put(new Uint8Array(Uint32Array.from(this.fields).buffer));
    const layout = [this.#putSyntax(), targets, this.fields.length, this.#starts] as const;
    const kernel = workspace.link(findFields);
    this.#findFields = (...range) => kernel(...layout, ...range);
  }

  /** The number of rows that were found: 0 when the window has no more whole records. */
  next(): number {
    const window = this.#window;
    const { trimsStart, trimsEnd } = this.#spec.dialect;
    let rows = 0;
    for (;;) {
      // With no room for rows, the kernel leaves every record.
      const maxRows = this.#checked < CHECKED_RECORDS || trimsStart || trimsEnd ? 0 : BATCH_ROWS;
      [window.position, rows] = this.#findFields(window.position, window.limit, rows, maxRows);
      if (rows === BATCH_ROWS || window.position === window.limit) return rows;
      const added = this.#skipLine() ? 0 : this.#readRecord(rows);
      if (added === "unfinished") return rows;
      rows += added;
    }
  }

  /** The offset in the text of one of the batch's rows. */
  offsetOf(row: number): number {
    return this.#window.offsetOf(this.#workspace.view.getUint32(this.#starts + 4 * row, true));
  }

  #putSyntax(): number {
    const { separator, quote, escape = BACKSLASH, comment } = this.#spec.dialect;
    const values = {
      separator: this.#workspace.put(separator),
      separatorLength: separator.length,
      quote,
      escape,
      comment,
    };
    const address = this.#workspace.allocate(SYNTAX.bytes);
    for (const [name, value] of Object.entries(values)) {
      this.#workspace.view.setUint32(address + SYNTAX[name as keyof typeof values], value, true);
    }
    return address;
  }

  /** Passes over a comment, or a line of nothing but spaces. */
  #skipLine(): boolean {
    const { bytes } = this.#workspace;
    let at = this.#window.position;
    const isComment = bytes[at] === this.#spec.dialect.comment;
    while (isComment ? !isLineBreak(bytes[at]) : bytes[at] === SPACE) at++;
    if (!isLineBreak(bytes[at])) return false;
    this.#window.position = at + 1;
    return true;
  }

  /** Gives the number of rows that the record adds, which is 0 for a header. */
  #readRecord(row: number): number | "unfinished" {
    const { position, limit, isLast } = this.#window;
    const { dialect } = this.#spec;
    const offset = this.#window.offsetOf(position);
    const shape = { dialect, columns: this.fields.length };
    const reading = parseRecord(this.#workspace.bytes.subarray(position, limit), shape, isLast);
    if (reading.kind === "malformed") throw new Fault(offset, reading.reason, reading);
    if (reading.kind === "unfinished") {
      if (isLast) throw new Fault(offset, "The quote is still open at the end of the file.", reading);
      return "unfinished";
    }
    this.#window.position += reading.end + 1;
    if (this.#checked < CHECKED_RECORDS) {
      const texts = reading.fields.map((field) => field?.toString() ?? "");
      const problem = headerProblem(texts, this.#checked, this.#spec);
      if (problem) throw new Fault(offset, problem);
      if (this.#checked++ === 0 && dialect.header) return 0;
    }
    this.#store(reading.fields, position, row);
    return 1;
  }

  /** Writes the values over the record's own text, which is never shorter. */
  #store(values: readonly (Buffer | undefined)[], start: number, row: number): void {
    const { bytes, view } = this.#workspace;
    view.setUint32(this.#starts + 4 * row, start, true);
    let address = start;
    for (const [column, value] of values.entries()) {
      const field = this.fields[column]! + row * FIELD_BYTES;
      view.setUint32(field, value ? address : 0, true);
      view.setUint32(field + 4, value?.length ?? 0, true);
      address += value?.copy(bytes, address) ?? 0;
    }
  }
}
