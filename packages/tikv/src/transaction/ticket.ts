/** TiKV refuses a longer key. */
export const MAX_KEY_BYTES = 8192;
const [UNCHOSEN, BEING_CHOSEN] = [0, -1];

/** How long a lock outlives its owner's last sign of life. */
const LOCK_GRACE_MS = 20_000;

/** All that a thread needs to prewrite for a transaction. Clone it to each. */
export type Ticket = Readonly<{
  startTs: bigint;
  /** This machine's clock when `startTs` was asked for. */
  startedAt: number;
  /** The primary key's length as an Int32, then its bytes. */
  primary: SharedArrayBuffer;
}>;

export function newTicket(startTs: bigint, startedAt: number): Ticket {
  return { startTs, startedAt, primary: new SharedArrayBuffer(4 + MAX_KEY_BYTES) };
}

/** A lock's time to live counts from the start of its transaction. */
export function lockTtl({ startedAt }: Ticket): bigint {
  return BigInt(Math.max(0, Date.now() - startedAt) + LOCK_GRACE_MS);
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
