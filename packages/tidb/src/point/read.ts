import type { Batch } from "@tindra/core";
import type { Snapshot } from "@tindra/tikv";
import type { ScannedColumn } from "../pushdown/term.ts";
import type { Statement, Target } from "../statement.ts";
import { decodeRecords } from "./decode.ts";
import { type Location, recordOfEntry } from "./entry.ts";

type Found = Location & Readonly<{ value: Uint8Array }>;

export type PointRead = Readonly<{
  /** Of records, or else of a unique index's entries. No two are the same. */
  locations: readonly Location[];
  throughIndex: boolean;
  /** A global index also has entries for other partitions, some of which have been dropped. */
  physicalIds: readonly number[];
  scanned: readonly ScannedColumn[];
}>;

export async function readPoints(
  target: Target,
  { locations, throughIndex, physicalIds, scanned }: PointRead,
): Promise<Batch> {
  const snapshot = throughIndex ? isolated(target.statement) : target.statement.snapshot;
  const found = await get(snapshot, locations);
  if (!throughIndex) return decodeRecords(target, scanned, found);
  const wanted = new Set(physicalIds);
  const records = found
    .map(({ value, physicalId }) => recordOfEntry(value, physicalId))
    .filter(({ physicalId }) => wanted.has(physicalId));
  return decodeRecords(target, scanned, await get(snapshot, records));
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
  return locations.flatMap(({ physicalId, key }, index) => {
    const value = values[index];
    return value ? [{ physicalId, key, value }] : [];
  });
}
