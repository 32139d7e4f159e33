import { onAbort, watchIfSlow } from "./transport/grace.ts";

/** Stops waiting when the signal aborts. The work goes on, since others may be waiting for it too. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason as Error);
    const stopWatching = watchIfSlow(() => onAbort(signal, reject));
    void work.then(resolve, reject).then(stopWatching);
  });
}
