import { TindraError } from "@tindra/core";

/** The gRPC status codes that we tell apart. */
export const Status = {
  ok: 0,
  cancelled: 1,
  unknown: 2,
  deadlineExceeded: 4,
  resourceExhausted: 8,
  unimplemented: 12,
  internal: 13,
  unavailable: 14,
} as const;

/** No reply came, so the server may or may not have acted. */
export class NoReply extends Error {
  readonly timedOut: boolean;

  constructor(message: string, timedOut: boolean) {
    super(message);
    this.timedOut = timedOut;
  }
}

/** The call ended with this gRPC status, and sending it again would not help. */
export class Refusal extends TindraError {
  readonly status: number;

  constructor(detail: string, status: number) {
    super("STORAGE_ERROR", detail);
    this.status = status;
  }
}

export function silence(timeoutMs: number): NoReply {
  return new NoReply(`no reply within ${timeoutMs / 1000} s`, true);
}

/** Where a call went, for its errors. */
export type Callee = Readonly<{ address: string; path: string }>;

export function failureOf({ address, path }: Callee, status: number, detail: string): NoReply | Refusal {
  if (status === Status.deadlineExceeded) return new NoReply("no reply in time", true);
  if (status === Status.unavailable || status === Status.cancelled) return new NoReply(detail, false);
  return new Refusal(`${address} refused ${path}: ${detail}`, status);
}
