/** Each step of DDL raises the schema's version, and leaves a diff under the new number. */
import { textOf, unsupported } from "@tindra/core";
import { parseSchemaDiff, SCHEMA_VERSION_KEY, type SchemaDiff, schemaDiffKey } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";

/** Past this, reading a list afresh costs about as much. */
const MAX_DIFFS = 4096n;

/**
 * TiDB raises the number first, and commits the change a moment later, together with its diff. Until then the schema
 * is that of the number before. `isCommitted` may save the second read.
 */
export async function readVersion(snapshot: Snapshot, isCommitted: (version: bigint) => boolean): Promise<bigint> {
  const stored = await snapshot.get(SCHEMA_VERSION_KEY);
  if (!stored) throw unsupported("A cluster that TiDB has never started on, or whose data is in keyspaces,");
  const version = BigInt(textOf(stored));
  return isCommitted(version) || (await snapshot.get(schemaDiffKey(version))) ? version : version - 1n;
}

/** Those that lead from one version to another. Undefined if there are too many, or one is missing or too vague. */
export async function readDiffs(snapshot: Snapshot, from: bigint, to: bigint): Promise<SchemaDiff[] | undefined> {
  if (to === from) return [];
  if (to - from > MAX_DIFFS) return undefined;
  const keys = Array.from({ length: Number(to - from) }, (_, index) => schemaDiffKey(to - BigInt(index)));
  const diffs = (await snapshot.batchGet(keys)).map((json) => json && parseSchemaDiff(json));
  return diffs.every((diff) => diff !== undefined) ? diffs : undefined;
}
