/** Checks a batch of mutations against what is committed. */
import { decodeComparableInt, RECORD_PREFIX_BYTES, recordPrefix, TABLE_PREFIX_BYTES } from "@tindra/tidb-codec";
import { type Init, kvrpcpb, type Mutations } from "@tindra/tikv/proto";
import { forEachMatch } from "../storage/cursor.ts";
import { Entries, Kind } from "../storage/entries.ts";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { overlaps, type Run } from "../storage/run.ts";
import { rangeOfKeys, type RowChanges } from "./pending.ts";

export type KeyError = Init<kvrpcpb.KeyError>;

const { Op } = kvrpcpb;

const KINDS: Readonly<Record<number, number>> = {
  [Op.Put]: Kind.put,
  [Op.Insert]: Kind.put,
  [Op.Del]: Kind.delete,
  [Op.Lock]: Kind.lock,
};

/** TiKV's default. */
const MAX_KEY_BYTES = 8 * 1024;

const MAX_SEARCHES_BEFORE_MERGE = 50_000;

const received = new Entries();

/** The mutations in key order, with their ops as kinds. They are lent until the next call. */
export function sortedMutations({ ops, keys, values }: Mutations): Entries {
  received.keys.assign(keys);
  received.values.assign(values);
  received.reserveKinds(ops.length);
  received.kinds.set(ops);
  return received.sorted();
}

export function malformedMutation({ count, kinds: ops, keys }: Entries): KeyError | undefined {
  for (let index = 0; index < count; index++) {
    const length = keys.offsets[index + 1]! - keys.offsets[index]!;
    if (length > MAX_KEY_BYTES) return { abort: `A key has ${length} bytes, and the limit is ${MAX_KEY_BYTES}.` };
    if (KINDS[ops[index]!] === undefined && ops[index] !== Op.CheckNotExists) {
      return { abort: `The embedded store does not take the mutation op ${ops[index]}.` };
    }
  }
  return undefined;
}

const mustBeNew = (op: number | undefined): boolean => op === Op.Insert || op === Op.CheckNotExists;

/** Runs that are older than the transaction cannot conflict, and matter only for which keys exist. */
function runsToCheck(regions: Regions, region: Region, mutations: Entries, startTs: bigint): Run[] {
  const { keys, kinds: ops, count } = mutations;
  const needsOlder = tableOfRecords(mutations) !== undefined || ops.subarray(0, count).some(mustBeNew);
  const range = rangeOfKeys(keys);
  const find = (): Run[] => region.runs.filter((run) => (needsOlder || run.newest > startTs) && overlaps(run, range));
  // A large batch is seldom the last, and each would search every run again.
  if (count * find().length > MAX_SEARCHES_BEFORE_MERGE) regions.mergeDueRuns(region);
  return find();
}

/**
 * Either why the mutations cannot be written, or a byte for each that says whether its key has a value now. Those
 * bytes mean something only for records. A version that is later than `seenTs` is a conflict.
 */
export function checkCommitted(
  regions: Regions,
  region: Region,
  mutations: Entries,
  { startVersion: startTs, primaryLock: primary }: Pick<kvrpcpb.PrewriteRequest, "startVersion" | "primaryLock">,
  seenTs: bigint,
): Uint8Array | KeyError {
  const { keys, kinds: ops, count } = mutations;
  const exists = new Uint8Array(count);
  const runs = runsToCheck(regions, region, mutations, seenTs);
  if (runs.length === 0) return exists;
  const newest = new BigUint64Array(count);
  let conflict: KeyError["conflict"];
  for (const run of runs) {
    forEachMatch(regions.blocks, run, keys, (index, match) => {
      const [commitTs, kind] = [match.timestampAt(match.index), match.block.kinds[match.index]];
      if (commitTs > seenTs)
        conflict ??= { startTs, primary, key: Buffer.from(keys.at(index)), conflictCommitTs: commitTs };
      if (kind === Kind.lock || commitTs < newest[index]!) return;
      newest[index] = commitTs;
      exists[index] = Number(kind === Kind.put);
    });
  }
  if (conflict) return { conflict };
  const taken = exists.findIndex((has, index) => has === 1 && mustBeNew(ops[index]));
  return taken < 0 ? exists : { alreadyExist: { key: Buffer.from(keys.at(taken)) } };
}

/** The table whose records these are. A region that has records has nothing else. */
export function tableOfRecords({ keys }: Entries): number | undefined {
  const key = keys.at(0);
  if (key.length < RECORD_PREFIX_BYTES) return undefined;
  const id = Number(decodeComparableInt(key.subarray(0, TABLE_PREFIX_BYTES), 1));
  return Number.isSafeInteger(id) && recordPrefix(id).equals(key.subarray(0, RECORD_PREFIX_BYTES)) ? id : undefined;
}

export function countChanges({ count, kinds: ops }: Entries, exists: Uint8Array, changes: RowChanges): void {
  for (let index = 0; index < count; index++) {
    const kind = KINDS[ops[index]!];
    if (kind !== Kind.put && kind !== Kind.delete) continue;
    changes.added += Number(kind === Kind.put) - exists[index]!;
    changes.modified++;
  }
}

/** Turns the ops into kinds, in place, and leaves out the mutations that only check. */
export function entriesToLock(mutations: Entries): Entries {
  let entries = mutations;
  if (mutations.kinds.subarray(0, mutations.count).includes(Op.CheckNotExists)) {
    entries = new Entries();
    for (let index = 0; index < mutations.count; index++) {
      if (mutations.kinds[index] !== Op.CheckNotExists) entries.append(mutations, index, index + 1);
    }
  }
  for (let index = 0; index < entries.count; index++) entries.kinds[index] = KINDS[entries.kinds[index]!]!;
  return entries;
}
