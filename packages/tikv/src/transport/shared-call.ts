/** Starting a call costs more than a small request does, so small requests share one that stays open. */
import type { Envelope } from "./envelopes.ts";
import { Line } from "./line.ts";

/** A server that ended the call before its first reply may not have the method. It is not asked again so soon. */
const RETRY_AFTER_MS = 60_000;

/** Undefined says that the call ended first. */
type Answer = (reply: Uint8Array | undefined) => void;

export class SharedCall {
  readonly #line: Line;
  readonly #waiting = new Map<number, Answer>();
  readonly #openedAt = performance.now();
  #sent = 0;
  #received = 0;
  #isClosing = false;

  constructor(address: string, { path, unwrap }: Envelope, maxMessageBytes: number) {
    this.#line = new Line(address, path, maxMessageBytes, {
      message: (message) => unwrap(message, ++this.#received).forEach(({ id, body }) => this.#answer(id, body)),
      end: () => this.#waiting.forEach((_, id) => this.#answer(id, undefined)),
    });
  }

  get isOpen(): boolean {
    return this.#line.isOpen;
  }

  get isWorthReopening(): boolean {
    return !this.isOpen && (this.#received > 0 || performance.now() - this.#openedAt > RETRY_AFTER_MS);
  }

  /** Gives the function that stops waiting. */
  ask({ wrap, mayWait }: Envelope, request: Uint8Array, answer: Answer): () => void {
    const id = ++this.#sent;
    this.#waiting.set(id, answer);
    const isFirst = this.#line.queue(wrap(request, id));
    if (!mayWait) this.#line.flush();
    else if (isFirst) process.nextTick(() => this.#line.flush());
    return () => this.#forget(id);
  }

  /** Ends the call once no reply is awaited. */
  close(): void {
    this.#isClosing = true;
    if (this.#waiting.size === 0) this.#line.close();
  }

  #answer(id: number, reply: Uint8Array | undefined): void {
    this.#waiting.get(id)?.(reply);
    this.#forget(id);
  }

  #forget(id: number): void {
    this.#waiting.delete(id);
    if (this.#isClosing) this.close();
  }
}
