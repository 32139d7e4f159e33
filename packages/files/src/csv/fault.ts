import type { ErrorCode } from "@tindra/core";

/** Something wrong in a split, at an offset into its text. It becomes an error once its line is known. */
export class Fault extends Error {
  readonly offset: number;
  readonly code: ErrorCode;
  /** The index of the field, if the fault lies in one. */
  readonly column: number | undefined;

  constructor(offset: number, message: string, options: Readonly<{ column?: number; code?: ErrorCode }> = {}) {
    super(message);
    this.offset = offset;
    this.code = options.code ?? "MALFORMED_CSV_RECORD";
    this.column = options.column;
  }
}

/** Text from a file, safe to put in a message. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
}
