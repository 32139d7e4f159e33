import { Connection } from "./connection.ts";
import { BATCH_COMMANDS, fromCommand, inOrder, toCommand } from "./envelopes.ts";
import { failureOf, Refusal, silence, Status } from "./failures.ts";
import { type Envelope, SharedCall, type Waiter } from "./shared-call.ts";

/** For a stream, `timeoutMs` is the longest wait for each message. */
export type CallOptions = Readonly<{ timeoutMs: number; signal?: AbortSignal }>;

/** The calls to one server, on one connection. Messages are bytes here. */
export class Server {
  readonly #connection: Connection;
  readonly #shared = new Map<string, SharedCall>();
  #takesCommands = true;

  constructor(address: string, maxMessageBytes: number) {
    this.#connection = new Connection(address, maxMessageBytes, () => this.close());
  }

  get isUsable(): boolean {
    return this.#connection.takesCalls;
  }

  /** One request of a method that streams both ways, and answers each in turn. */
  exchange(path: string, request: Uint8Array, options: CallOptions): Promise<Uint8Array> {
    return within(options, (waiter) => this.#sharedCall(inOrder(path)).ask(request, waiter));
  }

  /** A command is only a read, so whatever goes wrong with one, a call of its own may try again and say why. */
  async call(path: string, request: Uint8Array, options: CallOptions): Promise<Uint8Array> {
    const command = this.#takesCommands && toCommand(path, request);
    try {
      const reply =
        command && (await within(options, (waiter) => this.#sharedCall(BATCH_COMMANDS).ask(command, waiter)));
      const body = reply && fromCommand(path, reply);
      if (body) return body;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (error.status === Status.unimplemented) this.#takesCommands = false;
    }
    return within(options, (waiter) => this.#callAlone(path, request, options.timeoutMs, waiter));
  }

  /** Leaving it early cancels the call. */
  async *stream(path: string, request: Uint8Array, options: CallOptions): AsyncGenerator<Uint8Array, void, void> {
    const replies: Uint8Array[] = [];
    let ended: Readonly<{ failure?: Error }> | undefined;
    let wake = (): void => undefined;
    const call = this.#connection.open(path, {
      message(reply) {
        replies.push(reply);
        call.pause();
        wake();
      },
      end(failure) {
        ended = { failure };
        wake();
      },
    });
    try {
      call.sendLast(request);
      for (;;) {
        while (replies.length > 0) yield replies.shift()!;
        if (ended?.failure) throw ended.failure;
        if (ended) return;
        await within<void>(options, ({ resolve }) => {
          wake = resolve;
          call.resume();
          return () => undefined;
        });
      }
    } finally {
      call.cancel();
    }
  }

  /** Calls that are under way go on to their end. */
  close(): void {
    for (const shared of this.#shared.values()) shared.close();
    this.#connection.close();
  }

  #callAlone(path: string, request: Uint8Array, timeoutMs: number, { resolve, reject }: Waiter): () => void {
    const { address } = this.#connection;
    let reply: Uint8Array | undefined;
    const end = (failure?: Error): void =>
      reply && !failure
        ? resolve(reply)
        : reject(failure ?? failureOf({ address, path }, Status.internal, "it gave no reply"));
    const call = this.#connection.open(path, { message: (message) => (reply = message), end }, timeoutMs);
    call.sendLast(request);
    return () => call.cancel();
  }

  #sharedCall(envelope: Envelope): SharedCall {
    const known = this.#shared.get(envelope.path);
    if (known?.isOpen) return known;
    const opened = new SharedCall(this.#connection, envelope);
    this.#shared.set(envelope.path, opened);
    return opened;
  }
}

/** Waits for what `start` begins. If time runs out or the signal aborts, it calls the function that `start` gave. */
function within<T = Uint8Array>(
  { timeoutMs, signal }: CallOptions,
  start: (waiter: Waiter<T>) => () => void,
): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const settle = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    };
    const fail = (failure: Error): void => (settle(), reject(failure));
    const stop = start({ resolve: (value) => (settle(), resolve(value)), reject: fail });
    const abort = (): void => (fail(signal!.reason as Error), stop());
    const timer = setTimeout(() => (fail(silence(timeoutMs)), stop()), timeoutMs);
    signal?.addEventListener("abort", abort);
  });
}
