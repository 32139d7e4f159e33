import { type Batch, batchOf, columnReader, type DataType, formatValue, type Present } from "@tindra/core";
import { type Settings, settingValue, TIME_ZONE, type TimeZone, type Value } from "@tindra/core";

export type ResultColumn = Readonly<{ name: string; type: DataType }>;

/** Some of a statement's rows, with all that is needed to present them. One without a result has no columns. */
export type Result = Readonly<{
  columns: readonly ResultColumn[];
  /** At full width, with offsets from 0. */
  batch: Batch;
  settings: Settings;
  /** How many rows a write inserted or deleted. */
  changedRows?: number;
  /** The rows only repeat what the statement said, as those of `SET key = value` do. */
  isEcho?: boolean;
  /** Text of many lines, which people read better as it is than in a table. */
  prose?: string;
}>;

export function resultOf(types: Readonly<Record<string, DataType>>, rows: readonly (readonly Value[])[]): Result {
  const columns = Object.entries(types).map(([name, type]) => ({ name, type }));
  return { columns, batch: batchOf(rows, Object.values(types)), settings: {} };
}

export const NO_RESULT = resultOf({}, []);

/** Keys for an object. A name that repeats gets a suffix that no other column has: `id`, `id_1`. */
export function distinctNames(columns: readonly ResultColumn[]): string[] {
  const taken = new Set(columns.map(({ name }) => name));
  const lastSuffix = new Map<string, number>();
  return columns.map(({ name }) => {
    let suffix = lastSuffix.get(name);
    if (suffix !== undefined) while (taken.has(`${name}_${++suffix}`));
    lastSuffix.set(name, suffix ?? 0);
    if (suffix === undefined) return name;
    taken.add(`${name}_${suffix}`);
    return `${name}_${suffix}`;
  });
}

/** Turns each value that is not NULL into a T. */
export type Converter<T> = (column: ResultColumn, zone: TimeZone) => (value: Present) => T;

/** For each column, a function from a row's number to its converted value. */
export function cellReaders<T>(
  { columns, batch, settings }: Result,
  converter: Converter<T>,
): ((row: number) => T | null)[] {
  const zone = settingValue(settings, TIME_ZONE);
  return columns.map((column, index) => {
    const [read, convert] = [columnReader(batch.columns[index]!, column.type), converter(column, zone)];
    return (row) => {
      const value = read(row);
      return value === null ? null : convert(value);
    };
  });
}

/** Spark's text for a value. BINARY is in hexadecimal, since it need not be text. */
export const asText: Converter<string> = ({ type }, zone) => {
  if (type.kind !== "binary") return (value) => formatValue(value, type, zone);
  return (value) =>
    `[${Buffer.from(value as Uint8Array)
      .toString("hex")
      .toUpperCase()
      .replace(/..(?!$)/g, "$& ")}]`;
};

export function textRows(result: Result, count = result.batch.rows): (string | null)[][] {
  const readers = cellReaders(result, asText);
  return Array.from({ length: Math.min(count, result.batch.rows) }, (_, row) => readers.map((read) => read(row)));
}
