/** What the way that a table is read means for writes to it. */
import { type Table, TindraError, type Writer } from "@tindra/core";
import type { Statement } from "../statement.ts";
import { STALE_READ } from "./settings.ts";

export function refuseWrite(): never {
  const detail = `The past cannot be changed. To write, clear ${STALE_READ.key} with RESET, or name the table without AS OF.`;
  throw new TindraError("SNAPSHOT_READ_ONLY", detail);
}

export function readOnly(table: Table): Table {
  return { ...table, writer: { write: refuseWrite } };
}

/** A write is planned before any of its statement's reads start, so they all use SI. */
export function withIsolatedWrites(table: Table, { snapshot }: Statement): Table {
  if (snapshot.policy.isolation !== "RC") return table;
  const write: Writer["write"] = (changes) => {
    snapshot.requireSnapshotIsolation();
    return table.writer!.write(changes);
  };
  return { ...table, writer: { write } };
}
