/** Percolator as plainly as it can be written: each key has a list of writes and at most one lock. Keys are text. */
export class Percolator {
  writes = new Map();
  locks = new Map();
  rolledBack = new Set();

  valueAt(key, timestamp) {
    const visible = (this.writes.get(key) ?? []).filter(({ commitTs, op }) => commitTs <= timestamp && op !== "Lock");
    return visible.at(-1)?.value;
  }

  blocks(key, timestamp) {
    const lock = this.locks.get(key);
    return lock !== undefined && lock.op !== "Lock" && lock.startTs <= timestamp && lock.minCommitTs <= timestamp;
  }

  /** Gives every error that a store could report. With none, it takes the locks. */
  prewrite(startTs, mutations) {
    const errors = new Set(this.rolledBack.has(startTs) ? ["conflict"] : []);
    for (const { key, op } of mutations) {
      if (this.locks.has(key) && this.locks.get(key).startTs !== startTs) errors.add("locked");
      if (this.writes.get(key)?.at(-1).commitTs > startTs) errors.add("conflict");
      const mustBeNew = op === "Insert" || op === "CheckNotExists";
      if (mustBeNew && this.valueAt(key, Infinity) !== undefined) errors.add("alreadyExist");
    }
    if (errors.size > 0) return [...errors];
    const minCommitTs = this.locksOf(startTs)[0]?.minCommitTs ?? startTs + 1n;
    for (const mutation of mutations.filter(({ key, op }) => op !== "CheckNotExists" && !this.locks.has(key))) {
      this.locks.set(mutation.key, { ...mutation, startTs, minCommitTs });
    }
    return [];
  }

  locksOf(startTs) {
    return [...this.locks.values()].filter((lock) => lock.startTs === startTs);
  }

  commit(startTs, commitTs) {
    const locks = this.locksOf(startTs);
    if (locks.length === 0) return "txnLockNotFound";
    if (commitTs < locks[0].minCommitTs) return "commitTsExpired";
    for (const { key, op, value } of locks) {
      this.writes.set(key, [...(this.writes.get(key) ?? []), { commitTs, op, value }]);
      this.locks.delete(key);
    }
  }

  rollBack(startTs) {
    this.rolledBack.add(startTs);
    for (const { key } of this.locksOf(startTs)) this.locks.delete(key);
  }
}
