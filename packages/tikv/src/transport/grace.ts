/**
 * Most replies come within a millisecond, and a timer and an abort listener for each would be a tenth of a point query.
 * So a wait is watched only once it has lasted a moment, which is then also how late it may notice an abort.
 */
import { setMaxListeners } from "node:events";

const GRACE_MS = 5;

const unwatched = new Set<() => void>();
/** It keeps the process alive for those that have no timer yet. */
let sweeper: NodeJS.Timeout | undefined;

/** Calls `watch` if the wait lasts, and gives the function that ends the wait. That calls what `watch` gave. */
export function watchIfSlow(watch: () => () => void): () => void {
  let stopWatching: (() => void) | undefined;
  const start = (): void => void (stopWatching = watch());
  unwatched.add(start);
  sweeper ??= setTimeout(sweep, GRACE_MS);
  return () => (unwatched.delete(start) ? undefined : stopWatching?.());
}

function sweep(): void {
  sweeper = undefined;
  for (const start of unwatched) {
    unwatched.delete(start);
    start();
  }
}

/** Gives the function that stops listening. If the signal has aborted, `abort` is called just after this returns. */
export function onAbort(signal: AbortSignal | undefined, abort: (reason: Error) => void): () => void {
  if (!signal) return () => undefined;
  const listener = (): void => abort(signal.reason as Error);
  if (signal.aborted) queueMicrotask(listener);
  // Many requests at once share a statement's signal, which Node would take for a leak.
  setMaxListeners(0, signal);
  signal.addEventListener("abort", listener);
  return () => signal.removeEventListener("abort", listener);
}
