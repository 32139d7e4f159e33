import { health } from "../proto/index.ts";
import { type Channels, NoReply } from "./channels.ts";

export type HealthCheck = Readonly<{ periodMs: number; timeoutMs: number }>;

/** Tells a store that is dead from one that is slow, long before a request's own time is up. */
export class Watch {
  readonly #dead = new AbortController();
  /** Aborts with a NoReply when the store fails a check, and whenever the given signal does. */
  readonly signal: AbortSignal;
  #timer: NodeJS.Timeout | undefined;

  constructor(channels: Channels, address: string, { periodMs, timeoutMs }: HealthCheck, given?: AbortSignal) {
    this.signal = given ? AbortSignal.any([given, this.#dead.signal]) : this.#dead.signal;
    const check = async (): Promise<void> => {
      const failure = await channels
        .call(address, health.Health.Check, {}, { timeoutMs })
        .catch((error: unknown) => error);
      if (!this.#timer) return;
      // Any answer shows life, even that the server has no such method.
      if (failure instanceof NoReply) this.#dead.abort(new NoReply(`health check: ${failure.message}`, false));
      else this.#timer.refresh();
    };
    this.#timer = setTimeout(() => void check(), periodMs).unref();
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
