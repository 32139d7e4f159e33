import type { Cursor, Refusals } from "../cursor.ts";
import type { Plannable, Statement } from "../tree/index.ts";
import { alter, truncate } from "./alter-table.ts";
import { commonTables, withCommonTables } from "./query.ts";
import { analyze, create, drop } from "./schema-statement.ts";
import { describe, reset, set, show, use } from "./session-statement.ts";
import { deletion, insertion, replacement, update } from "./write-statement.ts";

/** A statement, less its span. */
export type Unplaced<T = Statement> = T extends Statement ? Omit<T, "span"> : never;

const REFUSED_STATEMENTS: Refusals = Object.fromEntries(
  `ADD BEGIN CACHE CALL CLEAR COMMENT COMMIT DECLARE EXECUTE GRANT LIST LOAD MERGE MSCK REFRESH RENAME
   REPAIR REVOKE ROLLBACK START UNCACHE`
    .split(/\s+/)
    .map((word) => [word, `The ${word} statement`]),
);

const COMMANDS: Readonly<Record<string, (cursor: Cursor) => Unplaced>> = {
  ALTER: alter,
  ANALYZE: analyze,
  CREATE: create,
  DESC: describe,
  DESCRIBE: describe,
  DROP: drop,
  EXPLAIN: explain,
  RESET: reset,
  SET: set,
  SHOW: show,
  TRUNCATE: truncate,
  USE: use,
};

export function statement(cursor: Cursor): Statement {
  const first = cursor.peek();
  const command = cursor.choose(COMMANDS);
  return command ? { ...command(cursor), span: cursor.spanFrom(first) } : plannable(cursor);
}

function plannable(cursor: Cursor): Plannable {
  const first = cursor.peek();
  if (cursor.accept("DELETE")) return { ...deletion(cursor), span: cursor.spanFrom(first) };
  if (cursor.accept("UPDATE")) return { ...update(cursor), span: cursor.spanFrom(first) };
  const tables = commonTables(cursor);
  cursor.refuse({ ...REFUSED_STATEMENTS, DELETE: "WITH before DELETE", UPDATE: "WITH before UPDATE" });
  if (cursor.accept("REPLACE")) return { ...replacement(cursor, tables), span: cursor.spanFrom(first) };
  if (cursor.accept("INSERT")) return { ...insertion(cursor, tables), span: cursor.spanFrom(first) };
  return { kind: "query", query: withCommonTables(cursor, tables), span: cursor.spanFrom(first) };
}

function explain(cursor: Cursor): Unplaced {
  cursor.refuse({ ANALYZE: "EXPLAIN ANALYZE", CODEGEN: "EXPLAIN CODEGEN" });
  const mode = cursor.acceptOneOf("EXTENDED", "FORMATTED", "COST");
  cursor.refuse(Object.fromEntries(Object.keys(COMMANDS).map((word) => [word, `EXPLAIN of ${word}`])));
  return { kind: "explain", extended: mode === "EXTENDED" || mode === "COST", statement: plannable(cursor) };
}
