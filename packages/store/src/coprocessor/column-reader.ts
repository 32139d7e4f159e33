/** TiFlash's table scan. It reads the packs that lie in its ranges and hold at its snapshot, and rows between them. */
import type { FieldType, RecordColumn, TableInfo } from "@tindra/tidb-codec";
import { Flag } from "@tindra/tidb-codec";
import type { Pack } from "../storage/packs.ts";
import { type HexRange, hullOf, intersection } from "../storage/run.ts";
import { keptColumns } from "../tiflash/build-pack.ts";
import { ColumnDecoder } from "../tiflash/column-bytes.ts";
import { firstGap, rangeOfRecords } from "../tiflash/replicas.ts";
import { type Progress, type Read, readRows } from "./row-reader.ts";
import { refusal } from "./types.ts";

const decoder = new ColumnDecoder();

export function checkReplica({ store, scan, ranges }: Read): void {
  const table = store.schema.replicas.table(scan.tableId);
  if (!table) throw refusal(`table ${scan.tableId} has no TiFlash replica`);
  const [records, { start, end }] = [rangeOfRecords(table.id), hullOf(ranges)];
  if (start < records.start || end > records.end) throw refusal(`it has a range outside table ${table.id}'s records`);
  const kept = keptColumns(table);
  for (const column of scan.columns) checkColumn(table, kept, column);
}

/** TiFlash goes by the schema that it has, where TiKV believes the request. */
function checkColumn(table: TableInfo, kept: readonly RecordColumn[], { id, type }: RecordColumn): void {
  const own = kept.find((column) => column.id === id);
  if (!own) throw refusal(`table ${table.id} has no column ${id}`);
  if (!isSameType(own.type, type)) throw refusal(`it gives column ${id} a type that is not its own`);
}

function isSameType(a: FieldType, b: FieldType): boolean {
  return (
    a.tp === b.tp && Math.max(0, a.decimal) === Math.max(0, b.decimal) && ((a.flag ^ b.flag) & Flag.unsigned) === 0
  );
}

export function* readColumns(read: Read): Generator<Progress> {
  const { store, region, scan, ranges, timestamp } = read;
  const hull = hullOf(ranges);
  if (firstGap(region, hull)) store.schema.replicas.noteGap(scan.tableId);
  const ids = scan.columns.map(({ id }) => id);
  const serves = (range: HexRange, { first, last, newest, columnIds }: Pack): boolean =>
    range.start <= first && last < range.end && newest <= timestamp && columnIds.length > 0;

  let rowRanges: HexRange[] = [];
  for (const range of ranges) {
    let { start } = range;
    for (const pack of region.packs.overlapping(range).filter((each) => serves(range, each))) {
      if (start < pack.start) rowRanges.push({ start, end: pack.start });
      if (rowRanges.length > 0) yield* readRows({ ...read, ranges: rowRanges });
      [rowRanges, start] = [[], intersection(range, pack).end];
      if (pack.rows === 0) continue;
      const columns = decoder.decode(ids, pack.rows, (id) => region.packs.readColumn(pack, id));
      yield { batch: { rows: pack.rows, columns }, reached: start };
    }
    if (start < range.end) rowRanges.push({ start, end: range.end });
  }
  if (rowRanges.length > 0) yield* readRows({ ...read, ranges: rowRanges });
}
