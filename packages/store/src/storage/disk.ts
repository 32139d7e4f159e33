import { join } from "node:path";
import { open, type RootDatabase } from "lmdb";
import { seal, unseal } from "./checksum.ts";

/** An lmdb key is one of these bytes, then ids of eight big-endian bytes each. */
export const Shelf = { state: 1, region: 2, run: 3, block: 4, loose: 5, outcome: 6, pack: 7, column: 8 } as const;
type Shelf = (typeof Shelf)[keyof typeof Shelf];

export type Address = readonly [Shelf, ...ids: (number | bigint)[]];

export const State = {
  lastId: [Shelf.state, 1],
  clockLimit: [Shelf.state, 2],
  clusterId: [Shelf.state, 16],
  safePoints: [Shelf.state, 17],
} as const satisfies Record<string, Address>;

function keyOf([shelf, ...ids]: Address): Buffer {
  const key = Buffer.allocUnsafe(1 + 8 * ids.length);
  key[0] = shelf;
  ids.forEach((id, index) => key.writeBigUInt64BE(BigInt(id), 1 + 8 * index));
  return key;
}

/** The one lmdb database. Every write is synchronous, atomic, and on the disk when it returns. */
export class Disk {
  /** Counts the writes that were undone. After one, what is in memory may no longer match the disk. */
  failures = 0;
  readonly #database: RootDatabase<Uint8Array, Buffer>;
  #lastId: number;
  #isWriting = false;

  constructor(folder: string) {
    const options = { encoding: "binary", keyEncoding: "binary", overlappingSync: false } as const;
    this.#database = open({ path: join(folder, "data.mdb"), ...options });
    this.#lastId = this.getJson<number>(State.lastId) ?? 0;
  }

  close(): Promise<void> {
    return this.#database.close();
  }

  /** For a block, a run or a region. It is saved with the next write, as is whatever it names. */
  newId(): number {
    return ++this.#lastId;
  }

  /** Changes are made inside this. Within another write, it is part of that one. */
  write<T>(change: () => T): T {
    if (this.#isWriting) return change();
    this.#isWriting = true;
    try {
      return this.#database.transactionSync(() => {
        const result = change();
        this.putJson(State.lastId, this.#lastId);
        return result;
      });
    } catch (error) {
      this.failures++;
      throw error;
    } finally {
      this.#isWriting = false;
    }
  }

  /** The bytes are lent until the next call. */
  get(address: Address): Buffer | undefined {
    const key = keyOf(address);
    // lmdb reuses a larger buffer and overrides its `length`, which native code would not see.
    const bytes = this.#database.getBinaryFast(key);
    return bytes && unseal(key, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  getJson<T>(address: Address): T | undefined {
    const bytes = this.get(address);
    return bytes && (JSON.parse(bytes.toString()) as T);
  }

  /** The last id of each key that starts with the address. */
  idsUnder(address: Address): number[] {
    const start = keyOf(address);
    const keys = this.#database.getKeys({ start, end: Buffer.concat([start, Buffer.of(0xff)]) });
    return [...keys.map((key) => Number(key.readBigUInt64BE(key.length - 8)))];
  }

  put(address: Address, value: Uint8Array): void {
    const key = keyOf(address);
    // lmdb's types say void, but this is how it reports a failure within a transaction.
    const isStored: unknown = this.#database.putSync(key, seal(key, value));
    if (isStored === false) throw new Error("lmdb refused a write");
  }

  putJson(address: Address, value: unknown): void {
    this.put(address, Buffer.from(JSON.stringify(value)));
  }

  remove(address: Address): void {
    this.#database.removeSync(keyOf(address));
  }
}
