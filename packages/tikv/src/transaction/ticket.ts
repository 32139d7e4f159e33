/** TiKV refuses a longer key. */
export const MAX_KEY_BYTES = 8192;
const [UNCHOSEN, BEING_CHOSEN] = [0, -1];

export type TransactionOptions = Readonly<{
  /** How long a lock outlives its owner's last sign of life. */
  lockGraceMs?: number;
  /** How many requests a thread may have on their way. */
  concurrency?: number;
  /** Whether a commit ends at the primary key. Whoever meets one of the other locks then clears it. */
  leavesSecondaries?: boolean;
}>;

/** All that a thread needs to prewrite for a transaction. Clone it to each. */
export type Ticket = Required<TransactionOptions> &
  Readonly<{
    startTs: bigint;
    /** This machine's clock when `startTs` was asked for. */
    startedAt: number;
    /** The primary key's length as an Int32, then its bytes. */
    primary: SharedArrayBuffer;
    /** One shared counter. */
    expectedBytes: BigInt64Array;
  }>;

export function newTicket(startTs: bigint, startedAt: number, options: TransactionOptions): Ticket {
  const { lockGraceMs = 20_000, concurrency = 8, leavesSecondaries = false } = options;
  const primary = new SharedArrayBuffer(4 + MAX_KEY_BYTES);
  const expectedBytes = new BigInt64Array(new SharedArrayBuffer(8));
  return { startTs, startedAt, lockGraceMs, concurrency, leavesSecondaries, primary, expectedBytes };
}

/** A lock's time to live counts from the start of its transaction. */
export function lockTtl({ startedAt, lockGraceMs }: Ticket): bigint {
  return BigInt(Math.max(0, Date.now() - startedAt) + lockGraceMs);
}

/** Tells of keys and values that will be sent later, by whichever thread. */
export function expectBytes(ticket: Ticket, bytes: number): void {
  Atomics.add(ticket.expectedBytes, 0, BigInt(bytes));
}

export function expectedBytes(ticket: Ticket): number {
  return Number(Atomics.load(ticket.expectedBytes, 0));
}

/** Rows stream on many threads, so the primary key is simply the first that any of them proposes. */
export function electPrimary(ticket: Ticket, candidate: Uint8Array): Uint8Array {
  const length = new Int32Array(ticket.primary, 0, 1);
  if (Atomics.compareExchange(length, 0, UNCHOSEN, BEING_CHOSEN) === UNCHOSEN) {
    new Uint8Array(ticket.primary, 4).set(candidate);
    Atomics.store(length, 0, candidate.length);
    Atomics.notify(length, 0);
  }
  Atomics.wait(length, 0, BEING_CHOSEN);
  return primaryOf(ticket)!;
}

export function primaryOf({ primary }: Ticket): Uint8Array | undefined {
  const length = Atomics.load(new Int32Array(primary, 0, 1), 0);
  return length > 0 ? new Uint8Array(primary, 4, length).slice() : undefined;
}
