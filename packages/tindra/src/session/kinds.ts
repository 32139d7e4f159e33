/** Statements by what they do. */
import type { Syntax } from "@tindra/sql";

const WRITES = ["insert", "delete", "update"] as const;

const CHANGES = [
  "create-database",
  "drop-database",
  "create-table",
  "create-source-table",
  "drop-table",
  "alter-table",
  "truncate-table",
  "set-tiflash-replica",
  "analyze-table",
  "create-view",
  "create-source-view",
  "drop-view",
  "use",
  "set",
  "set-time-zone",
  "reset",
] as const;

/** A command that changes the session or a schema. */
export type Change = Extract<Syntax.Command, { kind: (typeof CHANGES)[number] }>;

/** A command that only looks. */
export type Inquiry = Exclude<Syntax.Command, Change> | Syntax.Explain;

export function isChange(statement: Syntax.Statement): statement is Change {
  return CHANGES.some((kind) => kind === statement.kind);
}

export function isWrite(statement: Syntax.Statement): statement is Syntax.Write {
  return WRITES.some((kind) => kind === statement.kind);
}

export function hasEffects(statement: Syntax.Statement): boolean {
  if (statement.kind === "set") return statement.value !== undefined;
  return isWrite(statement) || isChange(statement);
}
