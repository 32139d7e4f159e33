import { Connection } from "./connection.ts";
import { type Envelope, envelopeFor } from "./envelopes.ts";
import { failureOf, NoReply, Status } from "./failures.ts";
import { SharedCall } from "./shared-call.ts";
import { type CallOptions, waitFor } from "./wait.ts";

/** The calls to one server. Messages are bytes here. */
export class Server {
  readonly #address: string;
  readonly #maxMessageBytes: number;
  /** By the path of the method that carries them. */
  readonly #shared = new Map<string, SharedCall>();
  #connection: Connection | undefined;
  #isClosed = false;

  constructor(address: string, maxMessageBytes: number) {
    this.#address = address;
    this.#maxMessageBytes = maxMessageBytes;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** If a shared call ends before its reply, a call of its own tries again, and says what is wrong. */
  async call(path: string, request: Uint8Array, options: CallOptions): Promise<Uint8Array> {
    const envelope = envelopeFor(path, request);
    const shared = envelope && this.#sharedCall(envelope);
    const reply =
      shared?.isOpen &&
      (await waitFor<Uint8Array | undefined>(options, (answer) => shared.ask(envelope!, request, answer)));
    return reply || this.#callAlone(path, request, options);
  }

  /** Leaving it early cancels the call. */
  async *stream(path: string, request: Uint8Array, options: CallOptions): AsyncGenerator<Uint8Array, void, void> {
    const replies: Uint8Array[] = [];
    let ended: Readonly<{ failure?: Error }> | undefined;
    let wake = (): void => undefined;
    const call = this.#connect().open(path, request, {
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
      for (;;) {
        while (replies.length > 0) yield replies.shift()!;
        if (ended?.failure) throw ended.failure;
        if (ended) return;
        await waitFor<void>(options, (resolve) => {
          wake = resolve;
          call.resume();
          return () => call.cancel();
        });
      }
    } finally {
      call.cancel();
    }
  }

  /** Calls that are under way go on to their end. */
  close(): void {
    this.#isClosed = true;
    for (const shared of this.#shared.values()) shared.close();
    this.#connection?.close();
  }

  #callAlone(path: string, request: Uint8Array, options: CallOptions): Promise<Uint8Array> {
    return waitFor(options, (resolve, reject) => {
      let reply: Uint8Array | undefined;
      const end = (failure?: Error): void => {
        if (reply && !failure) resolve(reply);
        else reject(failure ?? failureOf({ address: this.#address, path }, Status.internal, "it gave no reply"));
      };
      const call = this.#connect().open(path, request, { message: (bytes) => (reply = bytes), end }, options.timeoutMs);
      return () => call.cancel();
    });
  }

  #connect(): Connection {
    if (this.#isClosed) throw new NoReply("the connection was closed", false);
    if (this.#connection?.takesCalls) return this.#connection;
    this.#connection?.close();
    return (this.#connection = new Connection(this.#address, this.#maxMessageBytes));
  }

  #sharedCall(envelope: Envelope): SharedCall {
    const known = this.#shared.get(envelope.path);
    if (known && !known.isWorthReopening) return known;
    const opened = new SharedCall(this.#address, envelope, this.#maxMessageBytes);
    this.#shared.set(envelope.path, opened);
    return opened;
  }
}
