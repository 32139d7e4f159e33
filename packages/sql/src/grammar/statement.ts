import type { Cursor, Refusals } from "../cursor.ts";
import type { CommonTable, Delete, Insert, Plannable, Statement } from "../tree/index.ts";
import { alias, columnList } from "./alias.ts";
import { alter, truncate } from "./alter-table.ts";
import { expression } from "./expression.ts";
import { commonTables, seesBracketedQuery, withCommonTables } from "./query.ts";
import { analyze, create, drop } from "./schema-statement.ts";
import { describe, reset, set, show, use } from "./session-statement.ts";

/** A statement, less its span. */
export type Unplaced<T = Statement> = T extends Statement ? Omit<T, "span"> : never;

const REFUSED_STATEMENTS: Refusals = Object.fromEntries(
  `ADD BEGIN CACHE CALL CLEAR COMMENT COMMIT DECLARE EXECUTE GRANT LIST LOAD MERGE MSCK REFRESH RENAME
   REPAIR REPLACE REVOKE ROLLBACK START UNCACHE UPDATE`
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
  const tables = commonTables(cursor);
  cursor.refuse({ ...REFUSED_STATEMENTS, DELETE: "WITH before DELETE" });
  if (cursor.accept("INSERT")) return { ...insertion(cursor, tables), span: cursor.spanFrom(first) };
  return { kind: "query", query: withCommonTables(cursor, tables), span: cursor.spanFrom(first) };
}

function explain(cursor: Cursor): Unplaced {
  cursor.refuse({ ANALYZE: "EXPLAIN ANALYZE", CODEGEN: "EXPLAIN CODEGEN" });
  const mode = cursor.acceptOneOf("EXTENDED", "FORMATTED", "COST");
  cursor.refuse(Object.fromEntries(Object.keys(COMMANDS).map((word) => [word, `EXPLAIN of ${word}`])));
  return { kind: "explain", extended: mode === "EXTENDED" || mode === "COST", statement: plannable(cursor) };
}

function insertion(cursor: Cursor, outerTables: readonly CommonTable[]): Unplaced<Insert> {
  cursor.refuse({ OVERWRITE: "INSERT OVERWRITE", IGNORE: "INSERT IGNORE" });
  cursor.expect("INTO");
  cursor.accept("TABLE");
  const name = cursor.name("the name of a table");
  cursor.refuse({ PARTITION: "INSERT with PARTITION", "BY NAME": "INSERT BY NAME", REPLACE: "INSERT with REPLACE" });
  const columns = seesBracketedQuery(cursor) ? undefined : columnList(cursor);
  const query = withCommonTables(cursor, [...outerTables, ...commonTables(cursor)]);
  cursor.refuse({ "ON DUPLICATE": "ON DUPLICATE KEY UPDATE" });
  return { kind: "insert", table: { kind: "table", name, span: name.span }, columns, query };
}

function deletion(cursor: Cursor): Unplaced<Delete> {
  cursor.expect("FROM");
  const name = cursor.name("the name of a table");
  cursor.refuse({ "PARTITION (": "DELETE with PARTITION" });
  const table = { kind: "table", name, alias: alias(cursor), span: name.span } as const;
  const where = cursor.accept("WHERE") ? expression(cursor) : undefined;
  cursor.refuse({ LIMIT: "DELETE with LIMIT", "ORDER BY": "DELETE with ORDER BY", USING: "DELETE with USING" });
  return { kind: "delete", table, where };
}
