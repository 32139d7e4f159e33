import { type Batch, BINARY, type BytesColumn, columnOf } from "@tindra/core";
import { RecordDecoder } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import type { Scope } from "../pushdown/term.ts";
import { noteZeroDates } from "../read/zero-dates.ts";
import type { Target } from "../statement.ts";
import { type Location, recordOfEntry } from "./entry.ts";
import { widenedCopy } from "./widen.ts";

type Found = Location & Readonly<{ value: Uint8Array }>;

export type PointRead = Readonly<{
  /** Of records, or else of a unique index's entries. No two are the same. */
  locations: readonly Location[];
  throughIndex: boolean;
  /** A global index also has entries for other partitions, some of which have been dropped. */
  physicalIds: readonly number[];
  /** Its `scanned` are the columns to give. */
  scope: Scope;
}>;

export async function readPoints(target: Target, { locations, throughIndex, physicalIds, scope }: PointRead): Promise<Batch> {
  const { snapshot } = target.statement;
  const found = await get(snapshot, locations);
  if (!throughIndex) return decode(target, scope, found);
  const wanted = new Set(physicalIds);
  const records = found
    .map(({ value, physicalId }) => recordOfEntry(value, physicalId))
    .filter(({ physicalId }) => wanted.has(physicalId));
  return decode(target, scope, await get(snapshot, records));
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

function decode(target: Target, scope: Scope, records: readonly Found[]): Batch {
  const packed = (part: "key" | "value"): BytesColumn =>
    columnOf(
      records.map((record) => record[part]),
      BINARY,
    ) as BytesColumn;
  const decoder = RecordDecoder.forTable(
    scope.table,
    scope.scanned.map(({ column }) => column),
  );
  try {
    const lent = decoder.decode({ count: records.length, keys: packed("key"), values: packed("value") });
    if (decoder.zeroDates > 0) noteZeroDates(target, scope);
    return widenedCopy(
      lent,
      scope.scanned.map(({ attribute }) => attribute.type),
    );
  } finally {
    decoder.release();
  }
}
