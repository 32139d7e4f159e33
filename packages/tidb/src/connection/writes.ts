/** What the way that a table is read means for writes to it. */
import { type Table, TindraError } from "@tindra/core";
import { STALE_READ } from "./settings.ts";

export function refuseWrite(): never {
  const detail = `The past cannot be changed. To write, clear ${STALE_READ.key} with RESET, or name the table without AS OF.`;
  throw new TindraError("SNAPSHOT_READ_ONLY", detail);
}

export function readOnly(table: Table): Table {
  return { ...table, writer: { write: refuseWrite } };
}
