/** TiDB does not fix the day on which a column with DEFAULT (CURRENT_DATE) was added: older rows always read as today. */
import { formatDate, settingValue, splitDay, TIME_ZONE } from "@tindra/core";
import { type ColumnInfo, type TableInfo, Tp } from "@tindra/tidb-codec";
import type { StoredTable } from "../schema/schema.ts";
import type { Statement } from "../statement.ts";

export function withTodaysDefaults(stored: StoredTable, { settings, startedAt }: Statement): StoredTable {
  const { info } = stored;
  if (!info.columns.some((column) => readsAsToday(column, info))) return stored;
  const now = settingValue(settings, TIME_ZONE).toWallClock(BigInt(Math.floor(startedAt)) * 1000n);
  const originDefault = formatDate(splitDay(now).days);
  const columns = info.columns.map((column) => (readsAsToday(column, info) ? { ...column, originDefault } : column));
  return { ...stored, info: { ...info, columns } };
}

/** An index has the day on which it was built, which a DELETE could not find. So a column that has one stays refused. */
function readsAsToday({ originDefault, type: { tp }, offset }: ColumnInfo, { indexes }: TableInfo): boolean {
  if (originDefault !== "CURRENT_DATE" || (tp !== Tp.date && tp !== Tp.datetime)) return false;
  return !indexes.some(({ parts }) => parts.some((part) => part.offset === offset));
}
