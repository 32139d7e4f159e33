import type { Disk } from "../storage/disk.ts";
import { Store, type StoreSettings } from "../store.ts";

/** How long the store must be idle before it starts the merges that it put off. */
const IDLE_MS = 1000;
/** TiFlash's columns follow a write this much later, so that a burst of writes costs one rebuilding. */
const BUILD_DELAY_MS = 1000;

/** Gives the store to one piece of work at a time, so none sees a block freed under it or another half done. */
export class StoreQueue {
  readonly #disk: Disk;
  readonly #settings: StoreSettings;
  readonly #idle = setTimeout(() => this.#tidy(), IDLE_MS).unref();
  #store: Store | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #nextBuild: NodeJS.Timeout | undefined;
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
        this.#scheduleBuild(BUILD_DELAY_MS);
      }
    });
    this.#last = result.catch(() => undefined);
    return result;
  }

  async close(): Promise<void> {
    const closing = this.run((store) => {
      this.#isClosed = true;
      while (store.hasColumnsToBuild) store.schema.replicas.step();
      store.clock.close();
    });
    // Nothing is lost if columns cannot be built, or the clock's lease given back.
    await closing.catch(() => undefined);
    clearTimeout(this.#idle);
    clearTimeout(this.#nextBuild);
  }

  /** Each step is followed by a rest of its own length, which leaves half of the time to requests. */
  #scheduleBuild(delayMs: number): void {
    if (this.#nextBuild || !this.#store?.hasColumnsToBuild) return;
    const build = async (): Promise<void> => {
      const startedAt = performance.now();
      const goesOn = await this.run(({ schema }) => schema.replicas.step()).catch(() => false);
      this.#nextBuild = undefined;
      this.#scheduleBuild(goesOn ? performance.now() - startedAt : BUILD_DELAY_MS);
    };
    this.#nextBuild = setTimeout(() => void build(), delayMs).unref();
  }

  /** One merge, after which the timer starts again. A merge that fails leaves the data as it was. */
  #tidy(): void {
    if (this.#store?.regions.isUntidy) this.run(({ regions }) => regions.tidy()).catch(() => undefined);
  }
}
