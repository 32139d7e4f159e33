/** An index lookup: handles come page by page from the index, and their rows are fetched a batch at a time. */
import { copyBatch, TindraError } from "@tindra/core";
import { nextPrefix, recordRange } from "@tindra/tidb-codec";
import { Budget, clipRanges, compareKeys, coprocess, type KeyRange, mapConcurrently } from "@tindra/tikv";
import { tipb } from "@tindra/tikv/proto";
import { recordKeysIn } from "./handles.ts";
import type { Lookup, LookupSplit, Reader, Rows } from "./job.ts";
import { readPushed } from "./pages.ts";

export async function* lookUp(reader: Reader, { ranges, lookup }: LookupSplit): AsyncGenerator<Rows> {
  // A read that steps over locks could see an entry whose row is still locked.
  reader.snapshot.requireSnapshotIsolation();
  for await (const { data } of coprocess(reader.snapshot, { ...lookup.entries, ranges })) {
    let keys: Buffer[] = [];
    for (const { rowsData } of chunksOfDatums(data)) {
      for (const key of recordKeysIn(rowsData, lookup.handle)) {
        if (keys.push(key) < lookup.batchRows) continue;
        yield* await fetchRows(reader, lookup, keys);
        keys = [];
      }
    }
    yield* await fetchRows(reader, lookup, keys);
  }
}

function chunksOfDatums(data: Uint8Array): readonly tipb.Chunk[] {
  const { error, chunks, encodeType } = tipb.SelectResponse.decode(data);
  if (!error && encodeType === tipb.EncodeType.TypeDefault) return chunks;
  throw new TindraError(
    "STORAGE_ERROR",
    `The store could not scan an index: ${error?.msg ?? "it did not give datums."}`,
  );
}

async function fetchRows({ snapshot, columns }: Reader, lookup: Lookup, keys: Buffer[]): Promise<Rows[]> {
  const ranges = clipRanges(rangesOfKeys(keys, lookup), recordRange(lookup.handle.physicalId));
  const regions = await snapshot.cluster.regions.divide(ranges, new Budget(snapshot.signal));
  const fetched = await mapConcurrently(regions, lookup.concurrency, async ({ ranges }) => {
    const pages: Rows[] = [];
    for await (const { batch, hasZeroDates } of readPushed(snapshot, { ...lookup.rows, ranges }, columns)) {
      pages.push({ batch: copyBatch(batch), hasZeroDates });
    }
    return pages;
  });
  const rows = fetched.flat().reduce((sum, { batch }) => sum + batch.rows, 0);
  if (rows === keys.length) return fetched.flat();
  const { table, index } = lookup.names;
  throw new TindraError(
    "INDEX_INCONSISTENT",
    `The index \`${index}\` of \`${table}\` has ${keys.length} entries for which the table has ${rows} rows. ` +
      "Run ADMIN CHECK TABLE in TiDB. Until it is mended, set spark.tispark.plan.allow_index_read to false.",
  );
}

/** A run of integer handles is one range. */
function rangesOfKeys(keys: Buffer[], { handle }: Lookup): KeyRange[] {
  const ranges: KeyRange[] = [];
  for (const key of keys.sort(compareKeys)) {
    const last = ranges.at(-1);
    const order = last ? compareKeys(key, last.end) : 1;
    // An entry that repeats a handle gets no row of its own, and so fails the count.
    if (order < 0) continue;
    const start = order === 0 && !handle.parts ? ranges.pop()!.start : key;
    ranges.push({ start, end: nextPrefix(key) });
  }
  return ranges;
}
