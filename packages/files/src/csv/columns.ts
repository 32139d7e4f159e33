import { bitmapBytes, type Column, type DataType, fullWidth, isDatetime, isVariableWidth } from "@tindra/core";
import { parseValue, type Present, settingValue, TIME_ZONE, type TimeZone, typeName, writeFixed } from "@tindra/core";
import type { Workspace } from "@tindra/wasm";
import { converterFor } from "./convert.ts";
import { Fault, quoted } from "./fault.ts";
import { FIELD_BYTES } from "./find-fields.ts";
import type { CsvSpec } from "./job.ts";
import { BATCH_ROWS, type Records } from "./records.ts";

/** `copyBytes` may write this far past the last string. */
const COPY_SLACK = 16;

type Target = Readonly<{ index: number; type: DataType; values: number; validity: number }>;

/** Converts the wanted fields of a batch of records to columns, which stay in the workspace until the next batch. */
export class Columns {
  readonly #workspace: Workspace;
  readonly #records: Records;
  readonly #zone: TimeZone;
  readonly #nullValue: readonly [address: number, length: number];
  readonly #targets: readonly Target[];
  /** Where the strings of all columns go, one after another: together they are no longer than the text. */
  #strings = 0;

  constructor(workspace: Workspace, records: Records, { dialect, fields, wanted, settings }: CsvSpec) {
    this.#workspace = workspace;
    this.#records = records;
    this.#zone = settingValue(settings, TIME_ZONE);
    this.#nullValue = [workspace.put(Buffer.from(dialect.nullValue)), Buffer.byteLength(dialect.nullValue)];
    this.#targets = wanted.map((index) => {
      const { type } = fields[index]!;
      const values = workspace.allocate(isVariableWidth(type) ? 4 * (BATCH_ROWS + 1) : fullWidth(type) * BATCH_ROWS);
      return { index, type, values, validity: workspace.allocate(bitmapBytes(BATCH_ROWS)) };
    });
  }

  convert(rows: number, textBytes: number): Column[] {
    this.#workspace.free(this.#strings);
    this.#strings = this.#workspace.allocate(textBytes + COPY_SLACK);
    const { bytes } = this.#workspace;
    let stringsEnd = this.#strings;
    return this.#targets.map((target): Column => {
      const { type, values } = target;
      const offsets = isVariableWidth(type) && new Int32Array(bytes.buffer, values, rows + 1).fill(stringsEnd, 0, 1);
      const bits = bytes.subarray(target.validity, target.validity + bitmapBytes(rows)).fill(0xff);
      this.#fill(target, rows);
      const validity = bits.every((byte) => byte === 0xff) ? undefined : bits;
      const width = fullWidth(type);
      if (!offsets) return { kind: "fixed", width, data: bytes.subarray(values, values + rows * width), validity };
      stringsEnd = offsets[rows]!;
      return { kind: "bytes", offsets, data: bytes.subarray(0, stringsEnd), validity };
    });
  }

  #fill(target: Target, rows: number): void {
    const { index, type, values, validity } = target;
    const kernel = this.#workspace.link(converterFor(type));
    for (let row = 0; row < rows; row++) {
      const first = row;
      row = kernel(this.#records.fields[index]!, first, rows, validity, ...this.#nullValue, values);
      if (type.kind === "timestamp") this.#toInstants(target, first, row);
      if (row < rows) writeFixed(this.#workspace.view, values + row * fullWidth(type), type, this.#parse(target, row));
    }
  }

  /** The kernel knows no time zones, and gives wall-clock times. */
  #toInstants({ values, validity }: Target, start: number, end: number): void {
    const { bytes, view } = this.#workspace;
    for (let row = start; row < end; row++) {
      if (((bytes[validity + (row >>> 3)]! >> (row & 7)) & 1) === 0) continue;
      view.setBigInt64(values + 8 * row, this.#zone.toInstant(view.getBigInt64(values + 8 * row, true)), true);
    }
  }

  #parse({ index, type }: Target, row: number): Present {
    const { bytes, view } = this.#workspace;
    const field = this.#records.fields[index]! + row * FIELD_BYTES;
    const address = view.getUint32(field, true);
    const text = bytes.toString("utf8", address, address + view.getUint32(field + 4, true));
    // CAST reads a bare number as a year, but in a file it is far more often a spreadsheet's count of days.
    const value = isDatetime(type) && !/\d-\d+-\d/.test(text) ? undefined : parseValue(text, type, this.#zone);
    if (value !== undefined) return value;
    const message = `${quoted(text)} is not a value of type ${typeName(type).toUpperCase()}. ${adviceFor(text, type)}`;
    throw new Fault(this.#records.offsetOf(row), message, { column: index });
  }
}

function adviceFor(text: string, type: DataType): string {
  if (/^[ \t]+$/.test(text)) return "Add the option ignoreLeadingWhiteSpace 'true' to read blanks as NULL.";
  const spelling = isDatetime(type) ? "Dates are written like 2024-12-31. " : "";
  return `${spelling}Correct it, declare the column as STRING, or name the text for NULL in the option nullValue.`;
}
