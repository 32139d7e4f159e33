/**
 * The options that change what a column reads as are written into its type when its table is opened. They then go
 * wherever the type goes: into plans, to the decoders on every thread, and into the column cache's keys.
 */
import { type Settings, settingValue } from "@tindra/core";
import { type ColumnInfo, type FieldType, isDateType, isWideDecimal, type Reading, Tp } from "@tindra/tidb-codec";
import { memoized } from "../schema/memoized.ts";
import type { StoredTable } from "../schema/schema.ts";
import { BIT_64, TINYINT_1, WIDE_DECIMAL, ZERO_DATES } from "./settings.ts";

type Option = Readonly<{ reading: Reading; isOn(settings: Settings): boolean; changes(type: FieldType): boolean }>;

const OPTIONS: readonly Option[] = [
  {
    reading: "integer",
    isOn: (settings) => settingValue(settings, TINYINT_1) === "integer",
    changes: ({ tp, flen }) => tp === Tp.tinyint && flen === 1,
  },
  {
    reading: "decimal",
    isOn: (settings) => settingValue(settings, BIT_64) === "decimal",
    changes: ({ tp, flen }) => tp === Tp.bit && flen === 64,
  },
  { reading: "string", isOn: (settings) => settingValue(settings, WIDE_DECIMAL) === "string", changes: isWideDecimal },
  { reading: "strict", isOn: (settings) => settingValue(settings, ZERO_DATES) === "error", changes: isDateType },
];

/** A table has one object for each way of reading it, so what is memoised by table stays so. */
const applied = memoized((option: Option) =>
  memoized((stored: StoredTable): StoredTable => {
    const { info } = stored;
    if (!info.columns.some(({ type }) => option.changes(type))) return stored;
    const apply = (column: ColumnInfo): ColumnInfo =>
      option.changes(column.type) ? { ...column, type: { ...column.type, reading: option.reading } } : column;
    return { ...stored, info: { ...info, columns: info.columns.map(apply) } };
  }),
);

export function withReadOptions(stored: StoredTable, settings: Settings): StoredTable {
  return OPTIONS.reduce((table, option) => (option.isOn(settings) ? applied(option)(table) : table), stored);
}
