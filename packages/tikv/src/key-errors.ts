import { TindraError } from "@tindra/core";
import { hex } from "./keys.ts";
import type { kvrpcpb } from "./proto/index.ts";

/** Carries the key, so that a caller who knows the table can say which value it was. */
export class DuplicateKey extends TindraError {
  readonly key: Uint8Array;
  /** What the write had for the key. */
  readonly value: Uint8Array | undefined;

  constructor(key: Uint8Array, value?: Uint8Array) {
    super("DUPLICATE_KEY", `The key ${hex(key)} already exists.`);
    this.key = key;
    this.value = value;
  }
}

export function writeConflict(reason: string): TindraError {
  return new TindraError("WRITE_CONFLICT", `${reason} Nothing was written; run the statement again.`);
}

/** The failure that a store's answer stands for, when its caller has no way round it. */
export function keyFailure(error: kvrpcpb.KeyError): TindraError {
  if (error.alreadyExist) return new DuplicateKey(error.alreadyExist.key);
  if (error.conflict || error.locked) return writeConflict("Another transaction wrote the same rows meanwhile.");
  if (error.retryable || error.txnLockNotFound) {
    return writeConflict(`The transaction lost its locks (${error.retryable || "they expired"}).`);
  }
  return new TindraError("STORAGE_ERROR", `The store refused a request: ${error.abort || "it gave no known reason"}`);
}

export function throwIfRefused({ error }: Readonly<{ error?: kvrpcpb.KeyError }>): void {
  if (error) throw keyFailure(error);
}
