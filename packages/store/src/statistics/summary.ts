import { type Column, columnReader, type DataType, formatValue, isNullAt, type Present, TimeZone } from "@tindra/core";
import { asBuffer } from "@tindra/tidb-codec";

/** The bounds are as TiDB keeps them: a string's own bytes, or any other value's text. */
export type ColumnSummary = Readonly<{ distinct: number; nulls: number; bounds?: readonly [Buffer, Buffer] }>;

const MAX_BOUND_BYTES = 256;

/** Estimates for a table of `rows` rows, from a uniform sample of `sampled`. */
export function summarize(column: Column, type: DataType, sampled: number, rows: number): ColumnSummary {
  const read = orderedReader(column, type);
  const counts = new Map<Present, number>();
  let present = 0;
  for (let row = 0; row < sampled; row++) {
    if (isNullAt(column, row)) continue;
    const value = read(row);
    counts.set(value, (counts.get(value) ?? 0) + 1);
    present++;
  }
  if (present === 0) return { distinct: 0, nulls: rows };
  const values = [...counts.keys()];
  const [lowest, highest] = [values.reduce((a, b) => (b < a ? b : a)), values.reduce((a, b) => (b > a ? b : a))];
  const seenOnce = [...counts.values()].filter((count) => count === 1).length;
  // Haas and Stokes's estimator: the more values were seen only once, the more were not seen at all.
  const distinct = (present * counts.size) / (present - seenOnce + (seenOnce * sampled) / rows);
  return {
    distinct: Math.round(distinct),
    nulls: Math.round(rows * (1 - present / sampled)),
    bounds: [boundOf(lowest, type), boundOf(highest, type)],
  };
}

/** Strings are read a byte to a character, so that `<` and `Map` work on their bytes. */
function orderedReader(column: Column, type: DataType): (row: number) => Present {
  if (column.kind === "fixed") return columnReader(column, type) as (row: number) => Present;
  const [data, { offsets }] = [asBuffer(column.data), column];
  return (row) => data.toString("latin1", offsets[row], offsets[row + 1]);
}

function boundOf(value: Present, type: DataType): Buffer {
  if (typeof value === "string") return Buffer.from(value.slice(0, MAX_BOUND_BYTES), "latin1");
  return Buffer.from(
    typeof value === "boolean" ? String(Number(value)) : formatValue(value, type, TimeZone.find("UTC")!),
  );
}
