import { silence } from "./failures.ts";

/** For a stream, `timeoutMs` is the longest wait for each message. */
export type CallOptions = Readonly<{ timeoutMs: number; signal?: AbortSignal }>;

type Start<T> = (resolve: (value: T) => void, reject: (failure: Error) => void) => () => void;

/** Waits for what `start` begins. If time runs out or the signal aborts, it calls the function that `start` gave. */
export function waitFor<T>({ timeoutMs, signal }: CallOptions, start: Start<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const stopWatching = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
    };
    const succeed = (value: T): void => {
      stopWatching();
      resolve(value);
    };
    const fail = (failure: Error): void => {
      stopWatching();
      reject(failure);
      stop();
    };
    const stop = start(succeed, fail);
    const abort = (): void => fail(signal!.reason as Error);
    const timer = setTimeout(() => fail(silence(timeoutMs)), timeoutMs);
    signal?.addEventListener("abort", abort);
  });
}
