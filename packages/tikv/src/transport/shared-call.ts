/** Starting a call costs more than a small request does, so small requests share one that stays open. */
import type { Call } from "./call.ts";
import type { Connection } from "./connection.ts";
import { NoReply } from "./failures.ts";

export type Numbered = Readonly<{ id: number; message: Uint8Array }>;

/** How a streaming method carries requests, which are numbered from 1, and their replies. */
export type Envelope = Readonly<{
  path: string;
  wrap: (requests: readonly Numbered[]) => Uint8Array[];
  /** `received` counts the messages so far, this one included. */
  unwrap: (message: Buffer, received: number) => Numbered[];
}>;

export type Waiter<T = Uint8Array> = Readonly<{ resolve: (reply: T) => void; reject: (failure: Error) => void }>;

export class SharedCall {
  readonly #envelope: Envelope;
  readonly #call: Call;
  readonly #waiters = new Map<number, Waiter>();
  #unsent: Numbered[] = [];
  #lastId = 0;
  #received = 0;
  #isOpen = true;

  constructor(connection: Connection, envelope: Envelope) {
    this.#envelope = envelope;
    this.#call = connection.open(envelope.path, {
      message: (message) => this.#receive(message),
      end: (failure) => this.#fail(failure ?? new NoReply("the server ended the stream", false)),
    });
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** Gives the function that stops waiting. Requests of one turn of the event loop leave together. */
  ask(message: Uint8Array, waiter: Waiter): () => void {
    const id = ++this.#lastId;
    this.#waiters.set(id, waiter);
    if (this.#unsent.push({ id, message }) === 1) process.nextTick(() => this.#send());
    return () => this.#forget(id);
  }

  /** Ends the call once no reply is awaited. */
  close(): void {
    this.#isOpen = false;
    if (this.#waiters.size === 0) this.#call.cancel();
  }

  #send(): void {
    const requests = this.#unsent;
    this.#unsent = [];
    for (const message of this.#envelope.wrap(requests)) this.#call.send(message);
  }

  #receive(wrapped: Buffer): void {
    for (const { id, message } of this.#envelope.unwrap(wrapped, ++this.#received)) {
      this.#waiters.get(id)?.resolve(message);
      this.#forget(id);
    }
  }

  #forget(id: number): void {
    this.#waiters.delete(id);
    if (!this.#isOpen) this.close();
  }

  #fail(failure: Error): void {
    this.#isOpen = false;
    const waiters = [...this.#waiters.values()];
    this.#waiters.clear();
    for (const { reject } of waiters) reject(failure);
  }
}
