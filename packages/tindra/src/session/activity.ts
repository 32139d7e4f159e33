import { TindraError } from "@tindra/core";

const LONGEST_TIMER = 2 ** 31 - 1;

/** Our threads and sockets do not keep the process alive, so whatever a caller waits for must. */
export async function keepingAlive<T>(work: () => Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, LONGEST_TIMER);
  try {
    return await work();
  } finally {
    clearInterval(timer);
  }
}

/** What a connection's callers have under way, so that closing can wait for it. */
export class Activity {
  readonly #running = new Set<Promise<unknown>>();
  readonly #streams = new Set<AsyncGenerator<unknown>>();
  /** Keeps the process alive while anything runs. One timer for each statement would cost more. */
  readonly #keeper = setInterval(() => {}, LONGEST_TIMER).unref();
  #closed = false;

  /** Starts the work at once, so that statements keep the order of their calls. */
  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closed) throw new TindraError("CONNECTION_CLOSED", "The connection is closed. Call connect() again.");
    const running = work();
    this.#running.add(running);
    this.#keeper.ref();
    try {
      return await running;
    } finally {
      this.#running.delete(running);
      if (this.#running.size === 0) this.#keeper.unref();
    }
  }

  /** Closing waits for a step that is under way, and not for the next: the reader may never come back. */
  async *stream<T>(source: AsyncGenerator<T>): AsyncGenerator<T> {
    this.#streams.add(source);
    try {
      for (;;) {
        const step = await this.run(() => source.next());
        if (step.done) return;
        yield step.value;
      }
    } finally {
      await keepingAlive(() => source.return(undefined));
      this.#streams.delete(source);
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(this.#running);
    await Promise.allSettled([...this.#streams].map((source) => source.return(undefined)));
    clearInterval(this.#keeper);
  }
}
