import { silence } from "./failures.ts";
import { onAbort, watchIfSlow } from "./grace.ts";

/** Asked after every period of a wait. It gives a failure if the wait is in vain, and never throws. */
export type Doubt = Readonly<{ periodMs: number; check: () => Promise<Error | undefined> }>;

/** For a stream, `timeoutMs` is the longest wait for each message. */
export type CallOptions = Readonly<{ timeoutMs: number; signal?: AbortSignal; doubt?: Doubt }>;

type Start<T> = (resolve: (value: T) => void, reject: (failure: Error) => void) => () => void;

/** Waits for what `start` begins. If time runs out or the signal aborts, it calls the function that `start` gave. */
export function waitFor<T>(options: CallOptions, start: Start<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    options.signal?.throwIfAborted();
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
    const stopWatching = watchIfSlow(() => watch(options, fail));
  });
}

function watch({ timeoutMs, signal, doubt }: CallOptions, fail: (failure: Error) => void): () => void {
  let isWaiting = true;
  const waitOut = (leftMs: number): NodeJS.Timeout => {
    if (!doubt || leftMs <= doubt.periodMs) return setTimeout(() => fail(silence(timeoutMs)), leftMs);
    return setTimeout(() => {
      timer = waitOut(leftMs - doubt.periodMs);
      void doubt.check().then((failure) => failure && isWaiting && fail(failure));
    }, doubt.periodMs);
  };
  let timer = waitOut(timeoutMs);
  const stopListening = onAbort(signal, fail);
  return () => {
    isWaiting = false;
    clearTimeout(timer);
    stopListening();
  };
}
