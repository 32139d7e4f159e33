import { type Batch, TindraError } from "@tindra/core";
import type { IndexInfo } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { INDEX_READS } from "../access/settings.ts";
import type { ScannedColumn } from "../pushdown/scope.ts";
import type { Statement, Target } from "../statement.ts";
import { decodeRecords } from "./decode.ts";
import { type Location, recordOfEntry } from "./entry.ts";

type Found = Location & Readonly<{ value: Uint8Array }>;

export type PointRead = Readonly<{
  /** Of records, or else of the entries of `index`. No two are the same. */
  locations: readonly Location[];
  index?: IndexInfo;
  /** A global index also has entries for other partitions, some of which have been dropped. */
  physicalIds: readonly number[];
  scanned: readonly ScannedColumn[];
}>;

export async function readPoints(
  target: Target,
  { locations, index, physicalIds, scanned }: PointRead,
): Promise<Batch> {
  const snapshot = index ? isolated(target.statement) : target.statement.snapshot;
  const found = await get(snapshot, locations);
  if (!index) return decodeRecords(target, scanned, found);
  const wanted = new Set(physicalIds);
  const records = found
    .map(({ value, physicalId }) => recordOfEntry(value, physicalId))
    .filter(({ physicalId }) => wanted.has(physicalId));
  const rows = await get(snapshot, records);
  if (rows.length === records.length) return decodeRecords(target, scanned, rows);
  throw new TindraError(
    "INDEX_INCONSISTENT",
    `The index \`${index.name}\` of \`${target.stored.info.name}\` names a row that the table lacks. ` +
      `Run ADMIN CHECK TABLE in TiDB. Until it is mended, set ${INDEX_READS.key} to false.`,
  );
}

/** Under RC, an entry and its record could be on either side of a commit. */
function isolated({ snapshot, signal }: Statement): Snapshot {
  if (snapshot.policy.isolation !== "RC") return snapshot;
  const own = snapshot.withSignal(signal);
  own.requireSnapshotIsolation();
  return own;
}

async function get(snapshot: Snapshot, locations: readonly Location[]): Promise<Found[]> {
  if (locations.length === 0) return [];
  const keys = locations.map(({ key }) => key);
  const values = keys.length === 1 ? [await snapshot.get(keys[0]!)] : await snapshot.batchGet(keys);
  return locations
    .map(({ physicalId, key }, index) => ({ physicalId, key, value: values[index] }))
    .filter((found): found is Found => found.value !== undefined);
}
