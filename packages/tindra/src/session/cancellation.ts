import { setMaxListeners } from "node:events";
import { TindraError } from "@tindra/core";
import { invalidArgument } from "../arguments.ts";

/** A statement's own signal, which follows the user's and aborts with our error. */
export class Cancellation {
  readonly #controller = new AbortController();
  readonly #source: AbortSignal | undefined;

  constructor(source: AbortSignal | undefined) {
    if (source !== undefined && typeof source?.addEventListener !== "function") {
      throw invalidArgument("The option signal must be an AbortSignal.");
    }
    this.#source = source;
    // Every request and task of the statement listens.
    setMaxListeners(0, this.signal);
    if (source?.aborted) this.#abort();
    source?.addEventListener("abort", this.#abort);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** One error for whatever an abort caused. Any other of ours stands: it may say that a commit is in doubt. */
  explain(error: unknown): TindraError | undefined {
    const stands = error instanceof TindraError && !["INTERNAL_ERROR", "OPERATION_CANCELED"].includes(error.code);
    return this.signal.aborted && !stands ? (this.signal.reason as TindraError) : undefined;
  }

  dispose(): void {
    this.#source?.removeEventListener("abort", this.#abort);
  }

  readonly #abort = (): void => {
    const cause: unknown = this.#source?.reason;
    this.#controller.abort(new TindraError("OPERATION_CANCELED", "The statement was canceled.", { cause }));
  };
}
