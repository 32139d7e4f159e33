/** The first phase of a write of any size: keys arrive in order, and only a few requests' worth are held at a time. */
import { itemAt, type Mutations, sliceMutations } from "../byte-list.ts";
import { copyMutations } from "./mutations.ts";
import { preparePrewrite, type Prewriter } from "./prewrite.ts";
import { startRegionAt } from "./split.ts";
import { expectedBytes } from "./ticket.ts";

/** Large enough to make a round trip cheap, and small enough that the store's other requests get their turn. */
const REQUEST_BYTES = 1 << 20;

export type Splitting = Readonly<{
  bytesPerRegion: number;
  /** If not 0, the bytes that `expectBytes` was told of are divided among this many regions instead. */
  regions: number;
  scatterWaitMs: number;
}>;

export type SendOptions = Readonly<{ splitting?: Splitting }>;

/**
 * The keys of `chunks` ascend, and none comes twice. A chunk is done with before the next is asked for, which happens
 * only when the store has kept up. However this ends, no request is on its way by then.
 */
export async function sendSorted(
  prewriter: Prewriter,
  chunks: AsyncIterable<Mutations>,
  { splitting }: SendOptions = {},
): Promise<void> {
  const window = new Window(prewriter);
  try {
    let regionBytes = 0;
    for await (const chunk of chunks) {
      const regionLimit = splitting ? regionLimitOf(splitting, prewriter) : Infinity;
      for (let from = 0; from < chunk.ops.length;) {
        if (regionBytes >= regionLimit) {
          // A request that was routed before the split would be refused, and sent twice.
          await window.drain();
          await startRegionAt(prewriter, itemAt(chunk.keys, from), splitting!.scatterWaitMs);
          regionBytes = 0;
        }
        const { to, bytes } = take(chunk, from, Math.min(window.room, regionLimit - regionBytes));
        await window.add(sliceMutations(chunk, from, to), bytes);
        regionBytes += bytes;
        from = to;
      }
    }
    await window.drain();
  } finally {
    await window.settled();
  }
}

function regionLimitOf({ bytesPerRegion, regions }: Splitting, { ticket }: Prewriter): number {
  const total = expectedBytes(ticket);
  return regions > 0 && total > 0 ? Math.ceil(total / regions) : bytesPerRegion;
}

/** The shortest run from `from` that has `wanted` bytes, or all that is left. */
function take({ keys, values }: Mutations, from: number, wanted: number): Readonly<{ to: number; bytes: number }> {
  let [to, bytes] = [from, 0];
  for (; to < keys.starts.length && bytes < wanted; to++) {
    bytes += keys.ends[to]! - keys.starts[to]! + values.ends[to]! - values.starts[to]!;
  }
  return { to, bytes };
}

/** The request that is being filled, and those that are on their way. */
class Window {
  readonly #prewriter: Prewriter;
  readonly #inFlight = new Set<Promise<void>>();
  readonly #failures: unknown[] = [];
  #parts: Mutations[] = [];
  #bytes = 0;

  constructor(prewriter: Prewriter) {
    this.#prewriter = prewriter;
  }

  get room(): number {
    return REQUEST_BYTES - this.#bytes;
  }

  async add(lent: Mutations, bytes: number): Promise<void> {
    this.#bytes += bytes;
    // The part that fills a request needs no copy of its own, as the prewrite makes one.
    this.#parts.push(this.room > 0 ? copyMutations([lent]) : lent);
    if (this.room <= 0) await this.#send();
  }

  async drain(): Promise<void> {
    await this.#send();
    await this.settled();
    this.#throwIfFailed();
  }

  async settled(): Promise<void> {
    await Promise.all(this.#inFlight);
  }

  async #send(): Promise<void> {
    const requests = await preparePrewrite(this.#prewriter, this.#parts);
    [this.#parts, this.#bytes] = [[], 0];
    for (const send of requests) {
      while (this.#inFlight.size >= this.#prewriter.ticket.concurrency) await Promise.race(this.#inFlight);
      this.#throwIfFailed();
      const sent: Promise<void> = send()
        .catch((error: unknown) => void this.#failures.push(error))
        .finally(() => this.#inFlight.delete(sent));
      this.#inFlight.add(sent);
    }
  }

  #throwIfFailed(): void {
    if (this.#failures.length > 0) throw this.#failures[0];
  }
}
