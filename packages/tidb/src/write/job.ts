/** What the two halves of a write send each other. */
import type { RowFormat, TableInfo } from "@tindra/tidb-codec";
import type { ClusterSpec, SendOptions, SnapshotSpec, Ticket, Trace } from "@tindra/tikv";
import type { IdSpec } from "./ids.ts";

export type WrittenTable = Readonly<{
  table: TableInfo;
  newCollations: boolean;
  /** The ids of the partitions that the statement names, if it names any. */
  allowedIds?: readonly number[];
}>;

/**
 * An insert's input has every column of the table. The others' starts with the `locatingColumns`, and an update's goes
 * on with the values of `assigned` and of `touched`.
 */
export type EncodeSpec = WrittenTable &
  Readonly<{
    step: "encode";
    /** This is change number `change` of `changes`. */
    change: number;
    changes: number;
    snapshot: SnapshotSpec;
    ticket: Ticket;
    ids: IdSpec;
    rowFormat: RowFormat;
    action:
      | Readonly<{ kind: "insert"; replaces: boolean; numbersRows: boolean }>
      | Readonly<{ kind: "delete" }>
      /** By column id. `touched` are set only in rows that change. */
      | Readonly<{ kind: "update"; assigned: readonly number[]; touched: readonly number[] }>;
  }>;

export type SendSpec = Readonly<{
  step: "send";
  cluster: ClusterSpec;
  ticket: Ticket;
  options: SendOptions;
  /** The table of each change. */
  tables: readonly WrittenTable[];
}>;

export type WriteSpec = EncodeSpec | Readonly<{ step: "supersede" }> | SendSpec;

/** What one change did: the rows that it wrote or deleted, and how many more its table has. */
export type Tally = { rows: number; growth: number };

export type WriteReport =
  | Readonly<{ kind: "locking"; trace: Trace }>
  /** To be added to what was reported before. */
  | Readonly<{ kind: "tally"; change: number } & Tally>;
