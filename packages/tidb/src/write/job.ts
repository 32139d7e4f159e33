/** What the two halves of a write send each other. */
import type { RowFormat, TableInfo } from "@tindra/tidb-codec";
import type { ClusterSpec, Ticket, Trace } from "@tindra/tikv";
import type { IdSpec } from "./ids.ts";

/** The input has the encoder's columns in order, less the row id of an insert. */
export type WriteSpec = Readonly<{
  cluster: ClusterSpec;
  action: "insert" | "delete";
  ids: IdSpec;
  table: TableInfo;
  newCollations: boolean;
  rowFormat: RowFormat;
  ticket: Ticket;
  /** Whether to give out the keys that must be unique. */
  givesKeys: boolean;
}>;

export type WriteReport = Readonly<{ kind: "locking"; trace: Trace }> | Readonly<{ kind: "written"; rows: number }>;
