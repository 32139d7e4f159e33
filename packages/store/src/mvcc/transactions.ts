/**
 * TiKV's two-phase commit, with one status for each transaction rather than one for each key.
 *
 * A prewrite becomes a run that belongs to its pending transaction, and that run's entries are its locks. Committing
 * the primary key hands every run to its region, and rolling back any key frees them all; neither touches an entry.
 * A client cannot tell this from a TiKV in which some reader resolves the secondary locks at once.
 *
 * Pending transactions live only in memory. So one that began before the store opened, and has no saved outcome, may
 * have lost some of its prewrites, and counts as rolled back.
 */
import { type Init, itemAt, kvrpcpb } from "@tindra/tikv/proto";
import { type Disk, Shelf } from "../storage/disk.ts";
import { type Entries, Kind } from "../storage/entries.ts";
import { gallop, type Packed, packedKey } from "../storage/packed.ts";
import type { Region } from "../storage/region.ts";
import type { Regions } from "../storage/regions.ts";
import { freeRun, type HexKey, hexOf, type HexRange, writeBlocks } from "../storage/run.ts";
import { MAX_TIMESTAMP, physicalOf } from "./clock.ts";
import { type LockInfo, PendingTransaction, type RowChanges } from "./pending.ts";
import { checkCommitted, countChanges, entriesToLock, type KeyError } from "./prewrite.ts";
import { malformedMutation, tableOfRecords } from "./prewrite.ts";

const { Action, PessimisticAction } = kvrpcpb;

/** An outcome is a commit timestamp, or this. */
const ROLLED_BACK = 0n;

/** A transaction that has been silent this long past its time to live is rolled back, though nobody has met it. */
const ABANDONED_MS = 600_000;

type Locking = Pick<kvrpcpb.PrewriteRequest, "startVersion" | "primaryLock" | "lockTtl" | "minCommitTs">;

/** Runs within the write that commits. */
export type CommitListener = (changesByTable: ReadonlyMap<number, RowChanges>) => void;

const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);

export class Transactions {
  readonly #disk: Disk;
  readonly #regions: Regions;
  readonly #openedAt: bigint;
  readonly #onCommit: CommitListener;
  readonly #pending = new Map<bigint, PendingTransaction>();

  constructor(disk: Disk, regions: Regions, openedAt: bigint, onCommit: CommitListener) {
    this.#disk = disk;
    this.#regions = regions;
    this.#openedAt = openedAt;
    this.#onCommit = onCommit;
  }

  /** A lock in the range whose transaction might yet commit within the reader's snapshot. */
  blockingLock(range: HexRange, timestamp: bigint, context?: kvrpcpb.Context): LockInfo | undefined {
    if (context?.isolationLevel === kvrpcpb.IsolationLevel.RC) return undefined;
    for (const transaction of this.#pending.values()) {
      const { startTs, minCommitTs } = transaction;
      if (startTs > timestamp || minCommitTs > timestamp || context?.resolvedLocks.includes(startTs)) continue;
      const [lock] = transaction.locksIn(range, 1, (kind) => kind !== Kind.lock);
      if (lock) return lock;
    }
    return undefined;
  }

  mayHaveLocks(range: HexRange): boolean {
    return [...this.#pending.values()].some((transaction) => transaction.touches(range));
  }

  scanLocks(range: HexRange, maxTimestamp: bigint, limit: number): LockInfo[] {
    return [...this.#pending.values()]
      .flatMap((transaction) =>
        transaction.startTs <= maxTimestamp ? transaction.locksIn(range, limit, () => true) : [],
      )
      .sort((a, b) => Buffer.compare(a.key!, b.key!))
      .slice(0, limit);
  }

  /** `mutations` are the request's, sorted. Either all are locked or none is. */
  prewrite(region: Region, mutations: Entries, request: kvrpcpb.PrewriteRequest): KeyError | undefined {
    const { startVersion: startTs, forUpdateTs, pessimisticActions } = request;
    const refusal =
      malformedMutation(mutations) ?? this.#obstacle(region, mutations, request) ?? this.#lostLock(request);
    if (refusal) return refusal;
    // A pessimistic transaction has seen what there was when it locked, but for keys whose check it put off.
    const isPutOff = pessimisticActions.includes(PessimisticAction.DO_CONSTRAINT_CHECK);
    const exists = checkCommitted(
      this.#regions,
      region,
      mutations,
      request,
      isPutOff ? startTs : larger(startTs, forUpdateTs),
    );
    if (!(exists instanceof Uint8Array)) return exists;
    if (mutations.kinds.subarray(0, mutations.count).every((op) => op === kvrpcpb.Op.CheckNotExists)) return undefined;

    const transaction = this.#join(request);
    const tableId = tableOfRecords(mutations);
    if (tableId !== undefined) {
      if (!transaction.changesByTable.has(tableId)) transaction.changesByTable.set(tableId, { added: 0, modified: 0 });
      countChanges(mutations, exists, transaction.changesByTable.get(tableId)!);
    }
    this.#lock(transaction, entriesToLock(mutations));
    return undefined;
  }

  /** Why some sorted keys cannot be locked pessimistically. Those with the op Insert must have no value. */
  checkLockable(region: Region, keys: Entries, request: kvrpcpb.PessimisticLockRequest): KeyError | undefined {
    const found =
      this.#obstacle(region, keys, request) ??
      checkCommitted(this.#regions, region, keys, request, request.forUpdateTs);
    return found instanceof Uint8Array ? undefined : found;
  }

  hold(keys: readonly HexKey[], request: kvrpcpb.PessimisticLockRequest): void {
    if (keys.length === 0) return;
    const { held } = this.#join(request);
    for (const key of keys) held.set(key, larger(held.get(key) ?? 0n, request.forUpdateTs));
  }

  /** Frees pessimistic locks that were taken up to `forUpdateTs`: these, or all. The transaction may take others. */
  letGo(startTs: bigint, keys: readonly HexKey[], forUpdateTs: bigint): void {
    const transaction = this.#pending.get(startTs);
    if (!transaction) return;
    const { held, runs } = transaction;
    for (const key of keys.length > 0 ? keys : held.keys()) if (held.get(key)! <= forUpdateTs) held.delete(key);
    if (held.size === 0 && runs.length === 0) this.#pending.delete(startTs);
  }

  /** `keys` are sorted. They must be locked, and until the transaction has committed the primary must be among them. */
  commit(startTs: bigint, commitTs: bigint, keys: Packed): KeyError | undefined {
    const transaction = this.#pending.get(startTs);
    if (commitTs <= startTs) return { abort: "A transaction must commit after it starts." };
    if (!transaction) return this.#outcome(startTs) ? undefined : lockNotFound(keys.at(0));
    const isLocked = new Uint8Array(keys.count);
    transaction.forEachLockOn(keys, (index) => (isLocked[index] = 1));
    if (isLocked.includes(0)) return lockNotFound(keys.at(isLocked.indexOf(0)));
    if (!includesKey(keys, transaction.primary)) return { abort: "The primary key must commit first." };
    const { minCommitTs, primary: key } = transaction;
    if (commitTs < minCommitTs) return { commitTsExpired: { startTs, attemptedCommitTs: commitTs, key, minCommitTs } };
    this.#disk.write(() => {
      this.#finish(startTs, commitTs);
      this.#regions.commit(transaction.runs, commitTs);
      this.#onCommit(transaction.changesByTable);
    });
    this.#regions.rebalance();
    return undefined;
  }

  rollBack(startTs: bigint): KeyError | undefined {
    const outcome = this.#outcome(startTs);
    if (outcome !== undefined) return outcome === ROLLED_BACK ? undefined : { abort: "The transaction has committed." };
    this.#disk.write(() => {
      for (const run of this.#pending.get(startTs)?.runs ?? []) freeRun(this.#regions.blocks, run);
      this.#finish(startTs, ROLLED_BACK);
    });
    return undefined;
  }

  /** A transaction that has ended has no locks, so only a rollback can have anything left to do. */
  resolve(startTs: bigint, commitTs: bigint): KeyError | undefined {
    if (!this.#pending.has(startTs)) return undefined;
    return commitTs === ROLLED_BACK ? this.rollBack(startTs) : { abort: "The primary key must commit first." };
  }

  heartBeat(request: kvrpcpb.TxnHeartBeatRequest): Init<kvrpcpb.TxnHeartBeatResponse> {
    const { startVersion: startTs, primaryLock: primaryKey, adviseLockTtl } = request;
    const transaction = this.#pending.get(startTs);
    if (!transaction?.isPrimaryLocked) return { error: { txnNotFound: { startTs, primaryKey } } };
    transaction.ttl = larger(transaction.ttl, adviseLockTtl);
    return { lockTtl: transaction.ttl };
  }

  checkStatus(request: kvrpcpb.CheckTxnStatusRequest): Init<kvrpcpb.CheckTxnStatusResponse> {
    const { lockTs: startTs, primaryKey, callerStartTs, currentTs } = request;
    const outcome = this.#outcome(startTs);
    if (outcome !== undefined) return { commitVersion: outcome };
    const transaction = this.#pending.get(startTs);
    const canPush = transaction !== undefined && transaction.minCommitTs > 0n && callerStartTs > 0n;
    // Since a transaction has one status, a reader can push it even before its primary comes, and need not wait.
    if (!transaction || (!transaction.isPrimaryLocked && !canPush)) {
      if (!request.rollbackIfNotExist) return { error: { txnNotFound: { startTs, primaryKey } } };
      if (!transaction && request.resolvingPessimisticLock) return { action: Action.LockNotExistDoNothing };
      return { error: this.rollBack(startTs), action: Action.LockNotExistRollback };
    }
    if (physicalOf(startTs) + Number(transaction.ttl) < physicalOf(currentTs)) {
      return { error: this.rollBack(startTs), action: Action.TTLExpireRollback };
    }
    // A read at the highest timestamp wants only the latest committed value, so it may pass without pushing.
    if (canPush && callerStartTs !== MAX_TIMESTAMP && callerStartTs >= transaction.minCommitTs) {
      transaction.minCommitTs = larger(callerStartTs + 1n, currentTs);
    }
    const action = canPush ? Action.MinCommitTSPushed : Action.NoAction;
    return { lockTtl: transaction.ttl, lockInfo: transaction.lockInfo(transaction.primary), action };
  }

  /** What stops a transaction from locking some sorted keys, committed versions aside. */
  #obstacle(
    region: Region,
    { keys }: Entries,
    { startVersion: startTs, primaryLock: primary }: Locking,
  ): KeyError | undefined {
    if (region.droppedAt !== undefined) return { abort: "The table was dropped while it was being written." };
    if (this.#outcome(startTs) !== undefined) {
      return { conflict: { startTs, conflictTs: startTs, primary, key: Buffer.from(keys.at(0)) } };
    }
    let locked: LockInfo | undefined;
    for (const other of this.#pending.values()) {
      if (other.startTs === startTs) continue;
      other.forEachLockOn(keys, (index, kind) => (locked ??= other.lockInfo(keys.at(index), kind)));
      locked ??= other.heldLockOn(keys);
    }
    return locked && { locked };
  }

  #lostLock({ startVersion, pessimisticActions, mutations: { keys } }: kvrpcpb.PrewriteRequest): KeyError | undefined {
    const held = this.#pending.get(startVersion)?.held;
    const isLost = (action: number, index: number): boolean =>
      action === PessimisticAction.DO_PESSIMISTIC_CHECK && !held?.has(hexOf(itemAt(keys, index)));
    return pessimisticActions.some(isLost) ? { abort: "A pessimistic lock of the transaction is gone." } : undefined;
  }

  /** The transaction that a request's locks belong to. */
  #join({ startVersion: startTs, primaryLock, lockTtl, minCommitTs }: Locking): PendingTransaction {
    if (!this.#pending.has(startTs)) {
      this.#rollBackAbandoned(Math.min(physicalOf(startTs), Date.now()));
      this.#pending.set(startTs, new PendingTransaction(this.#regions.blocks, startTs, primaryLock));
    }
    const transaction = this.#pending.get(startTs)!;
    if (transaction.runs.length === 0) transaction.primary = Buffer.from(primaryLock);
    transaction.ttl = larger(transaction.ttl, lockTtl);
    transaction.minCommitTs = larger(transaction.minCommitTs, minCommitTs);
    return transaction;
  }

  #rollBackAbandoned(nowMs: number): void {
    for (const { startTs, ttl } of this.#pending.values()) {
      if (physicalOf(startTs) + Number(ttl) + ABANDONED_MS < nowMs) this.rollBack(startTs);
    }
  }

  #lock(transaction: PendingTransaction, entries: Entries): void {
    const blocks = writeBlocks(this.#regions.blocks, { entries, from: 0, to: entries.count, hasTimestamps: false });
    transaction.runs.push({ blocks, oldest: 0n, newest: 0n });
    transaction.keyCount += entries.count;
    transaction.isPrimaryPrewritten ||= includesKey(entries.keys, transaction.primary);
  }

  /** Undefined while the transaction may still write. */
  #outcome(startTs: bigint): bigint | undefined {
    if (this.#pending.has(startTs)) return undefined;
    const saved = this.#disk.getJson<string>([Shelf.outcome, startTs]);
    return saved !== undefined ? BigInt(saved) : startTs < this.#openedAt ? ROLLED_BACK : undefined;
  }

  #finish(startTs: bigint, outcome: bigint): void {
    this.#disk.putJson([Shelf.outcome, startTs], String(outcome));
    this.#pending.delete(startTs);
  }
}

function includesKey(sorted: Packed, key: Uint8Array): boolean {
  const wanted = packedKey(key);
  const index = gallop(0, sorted.count, (each) => sorted.compare(each, wanted, 0) < 0);
  return index < sorted.count && sorted.compare(index, wanted, 0) === 0;
}

function lockNotFound(key: Uint8Array): KeyError {
  return { retryable: "The transaction has no lock on the key.", txnLockNotFound: { key: Buffer.from(key) } };
}
