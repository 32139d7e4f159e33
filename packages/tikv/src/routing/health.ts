import { message, unary } from "../proto/wire.ts";
import { type Channels, NoReply } from "./channels.ts";

export type HealthCheck = Readonly<{ periodMs: number; timeoutMs: number }>;

const EMPTY = message<object>(() => ({}));
/** gRPC's standard check. Any answer shows life, even that the server has no such method. */
const CHECK = unary("/grpc.health.v1.Health/Check", EMPTY, EMPTY);

/** Tells a store that is dead from one that is slow, long before a request's own time is up. */
export class Watch {
  readonly #dead = new AbortController();
  /** Aborts with a NoReply when the store fails a check, and whenever the given signal does. */
  readonly signal: AbortSignal;
  #timer: NodeJS.Timeout | undefined;

  constructor(channels: Channels, address: string, { periodMs, timeoutMs }: HealthCheck, given?: AbortSignal) {
    this.signal = given ? AbortSignal.any([given, this.#dead.signal]) : this.#dead.signal;
    const check = async (): Promise<void> => {
      const failure = await channels.call(address, CHECK, {}, { timeoutMs }).catch((error: unknown) => error);
      if (!this.#timer) return;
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
