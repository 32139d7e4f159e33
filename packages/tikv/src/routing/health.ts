import { health } from "../proto/index.ts";
import { type Channels, NoReply } from "./channels.ts";

export type HealthCheck = Readonly<{ periodMs: number; timeoutMs: number }>;

/** Tells a store that is dead from one that is slow. Requests that wait for the same store share a check. */
export class Health {
  readonly #channels: Channels;
  readonly #timeoutMs: number;
  readonly #checks = new Map<string, Promise<NoReply | undefined>>();

  constructor(channels: Channels, timeoutMs: number) {
    this.#channels = channels;
    this.#timeoutMs = timeoutMs;
  }

  /** Undefined if the store lives. */
  check(address: string): Promise<NoReply | undefined> {
    if (!this.#checks.has(address))
      this.#checks.set(
        address,
        this.#ask(address).finally(() => this.#checks.delete(address)),
      );
    return this.#checks.get(address)!;
  }

  async #ask(address: string): Promise<NoReply | undefined> {
    try {
      await this.#channels.call(address, health.Health.Check, {}, { timeoutMs: this.#timeoutMs });
    } catch (error) {
      // Any answer shows life, even that the server has no such method.
      if (error instanceof NoReply) return new NoReply(`health check: ${error.message}`, false);
    }
    return undefined;
  }
}
