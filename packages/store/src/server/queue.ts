import type { Disk } from "../storage/disk.ts";
import { Store, type StoreSettings } from "../store.ts";

/** How long the store must be idle before it starts the merges that it put off. */
const IDLE_MS = 1000;

/** Gives the store to one piece of work at a time, so none sees a block freed under it or another half done. */
export class StoreQueue {
  readonly #disk: Disk;
  readonly #settings: StoreSettings;
  readonly #idle = setTimeout(() => this.#tidy(), IDLE_MS).unref();
  #store: Store | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(disk: Disk, settings: StoreSettings) {
    this.#disk = disk;
    this.#settings = settings;
    this.#store = new Store(disk, settings);
  }

  run<T>(work: (store: Store) => T | Promise<T>): Promise<T> {
    const result = this.#last.then(async () => {
      if (this.#isClosed) throw new Error("The store is closed.");
      const failures = this.#disk.failures;
      try {
        return await work((this.#store ??= new Store(this.#disk, this.#settings)));
      } finally {
        if (this.#disk.failures > failures) this.#store = undefined;
        this.#idle.refresh();
      }
    });
    this.#last = result.catch(() => undefined);
    return result;
  }

  async close(): Promise<void> {
    const closing = this.run(({ clock }) => {
      this.#isClosed = true;
      clock.close();
    });
    // Nothing is lost if the clock's lease cannot be given back.
    await closing.catch(() => undefined);
    clearTimeout(this.#idle);
  }

  /** One merge, after which the timer starts again. A merge that fails leaves the data as it was. */
  #tidy(): void {
    if (this.#store?.regions.isUntidy) this.run(({ regions }) => regions.tidy()).catch(() => undefined);
  }
}
