import { type Init, kvrpcpb } from "@tindra/tikv/proto";
import type { BlockStore } from "../storage/block-store.ts";
import { type Cursor, forEachMatch } from "../storage/cursor.ts";
import { Kind } from "../storage/entries.ts";
import { Merger } from "../storage/merger.ts";
import type { Packed } from "../storage/packed.ts";
import { type HexKey, type HexRange, overlaps, type Run } from "../storage/run.ts";

export type LockInfo = Init<kvrpcpb.LockInfo>;

/** What a transaction does to one table: the rows it adds less those it deletes, and all the rows it touches. */
export type RowChanges = { added: number; modified: number };

const LOCK_TYPES = [kvrpcpb.Op.Put, kvrpcpb.Op.Del, kvrpcpb.Op.Lock];

export function rangeOfKeys(keys: Packed): HexRange {
  return { start: keys.hexAt(0), end: `${keys.hexAt(keys.count - 1)}00` };
}

/** A transaction between its first lock and its end. Its prewritten locks are the entries of its runs. */
export class PendingTransaction {
  readonly startTs: bigint;
  /** Until it prewrites, a pessimistic transaction may choose another. */
  primary: Buffer;
  readonly runs: Run[] = [];
  /** Its pessimistic locks, each with the timestamp that it was taken at. They stop writers only. */
  readonly held = new Map<HexKey, bigint>();
  readonly changesByTable = new Map<number, RowChanges>();
  isPrimaryPrewritten = false;
  ttl = 0n;
  minCommitTs = 0n;
  keyCount = 0;
  readonly #store: BlockStore;

  constructor(store: BlockStore, startTs: bigint, primary: Uint8Array) {
    this.#store = store;
    this.startTs = startTs;
    this.primary = Buffer.from(primary);
  }

  get isPrimaryLocked(): boolean {
    return this.isPrimaryPrewritten || this.held.has(this.primary.toString("hex"));
  }

  /** A pessimistic lock of its own on any of some keys. */
  heldLockOn(keys: Packed): LockInfo | undefined {
    for (let index = 0; index < keys.count && this.held.size > 0; index++) {
      const lockForUpdateTs = this.held.get(keys.hexAt(index));
      if (lockForUpdateTs)
        return { ...this.lockInfo(keys.at(index)), lockType: kvrpcpb.Op.PessimisticLock, lockForUpdateTs };
    }
    return undefined;
  }

  lockInfo(key: Uint8Array, kind: number = Kind.put): LockInfo {
    const { primary: primaryLock, startTs: lockVersion, ttl: lockTtl, minCommitTs } = this;
    const lock = { key: Buffer.from(key), lockType: LOCK_TYPES[kind], txnSize: BigInt(this.keyCount) };
    return { primaryLock, lockVersion, lockTtl, minCommitTs, ...lock };
  }

  touches(range: HexRange): boolean {
    return this.runs.some((run) => overlaps(run, range));
  }

  /** Its first locks in a range, of the kinds that `accepts` takes. */
  locksIn(range: HexRange, limit: number, accepts: (kind: number) => boolean): LockInfo[] {
    const [merger, locks] = [new Merger(this.#store, this.runs, range), [] as LockInfo[]];
    for (let top = merger.top; top && locks.length < limit; top = merger.top) {
      const [key, kind] = [top.block.keys.at(top.index), top.block.kinds[top.index]!];
      const isRepeat = locks.length > 0 && key.equals(locks.at(-1)!.key!);
      if (accepts(kind) && !isRepeat) locks.push(this.lockInfo(key, kind));
      merger.advance(top.index + 1);
    }
    merger.close();
    return locks;
  }

  /** Visits its locks on some sorted keys. One that was sent twice is visited twice. */
  forEachLockOn(keys: Packed, visit: (index: number, kind: number) => void): void {
    const range = rangeOfKeys(keys);
    const visitMatch = (index: number, match: Cursor): void => visit(index, match.block.kinds[match.index]!);
    for (const run of this.runs) if (overlaps(run, range)) forEachMatch(this.#store, run, keys, visitMatch);
  }
}
