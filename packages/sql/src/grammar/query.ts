import type { Cursor, Refusals } from "../cursor.ts";
import type { Token } from "../lexer.ts";
import type { CommonTable, OrderItem, Query, Relation, Select, SetOperation, Values } from "../tree/index.ts";
import { alias, columnList, tableAlias } from "./alias.ts";
import { expression } from "./expression.ts";
import { fromClause } from "./relation.ts";

const REFUSED_CLAUSES: Refusals = {
  "SORT BY": "SORT BY",
  "CLUSTER BY": "CLUSTER BY",
  "DISTRIBUTE BY": "DISTRIBUTE BY",
  WINDOW: "The WINDOW clause",
  QUALIFY: "QUALIFY",
  "|>": "The pipe operator",
};

const GROUPING_SETS: Refusals = {
  "ROLLUP (": "ROLLUP",
  "WITH ROLLUP": "ROLLUP",
  "CUBE (": "CUBE",
  "WITH CUBE": "CUBE",
  "GROUPING SETS": "GROUPING SETS",
};

/** What may follow a query in brackets, within a larger query. */
const QUERY_CONTINUATIONS = new Set([")", "UNION", "EXCEPT", "MINUS", "INTERSECT", "ORDER", "LIMIT", "OFFSET"]);

/** Tells `((SELECT 1) UNION (SELECT 2))` from `((SELECT 1) + 2)`, without trying both. */
export function seesBracketedQuery(cursor: Cursor, ahead = 0): boolean {
  if (cursor.peek(ahead).key !== "(") return false;
  let at = ahead + 1;
  for (; cursor.peek(at).key === "("; at++) {
    if (!QUERY_CONTINUATIONS.has(cursor.peekPastBrackets(at).key)) return false;
  }
  const [{ key }, next] = [cursor.peek(at), cursor.peek(at + 1)];
  if (key === "VALUES") return next.kind !== "symbol" || ["(", "-", "?", ":"].includes(next.key);
  return key === "SELECT" || (["WITH", "TABLE"].includes(key) && cursor.seesIdentifier(at + 1));
}

export function query(cursor: Cursor): Query {
  return withCommonTables(cursor, commonTables(cursor));
}

export function commonTables(cursor: Cursor): CommonTable[] {
  if (cursor.peek(2).key !== "AS") cursor.refuse({ "WITH RECURSIVE": "WITH RECURSIVE" });
  if (!cursor.accept("WITH")) return [];
  return cursor.list(() => {
    const name = cursor.identifier();
    const columns = seesBracketedQuery(cursor) ? undefined : columnList(cursor);
    cursor.accept("AS");
    return { alias: { ...name, columns }, query: cursor.bracketed(query) };
  });
}

/** Reads the query that may use these tables. */
export function withCommonTables(cursor: Cursor, tables: readonly CommonTable[]): Query {
  const input = orderedQuery(cursor);
  return tables[0] ? { kind: "with", tables, input, span: cursor.spanFrom(tables[0].alias.span) } : input;
}

function orderedQuery(cursor: Cursor): Query {
  const first = cursor.peek();
  let input = setOperations(cursor, { UNION: "union", EXCEPT: "except", MINUS: "except" }, () =>
    setOperations(cursor, { INTERSECT: "intersect" }, simpleQuery),
  );
  if (cursor.accept("ORDER")) {
    cursor.expect("BY");
    input = { kind: "order-by", input, items: cursor.list(orderItem), span: cursor.spanFrom(first) };
  }
  cursor.refuse(REFUSED_CLAUSES);
  const limit = cursor.accept("LIMIT") && !cursor.accept("ALL") ? expression(cursor) : undefined;
  const offset = cursor.accept("OFFSET") ? expression(cursor) : undefined;
  return limit || offset ? { kind: "limit", input, limit, offset, span: cursor.spanFrom(first) } : input;
}

function setOperations(
  cursor: Cursor,
  operators: Readonly<Record<string, SetOperation["operator"]>>,
  operand: (cursor: Cursor) => Query,
): Query {
  const first = cursor.peek();
  let result = operand(cursor);
  let run: (SetOperation & { inputs: Query[] }) | undefined;
  for (let operator = cursor.choose(operators); operator; operator = cursor.choose(operators)) {
    const all = cursor.acceptOneOf("ALL", "DISTINCT") === "ALL";
    const inputs = run?.operator === operator && run.all === all ? run.inputs : [result];
    inputs.push(operand(cursor));
    result = run = { kind: "set-operation", operator, all, inputs, span: cursor.spanFrom(first) };
  }
  return result;
}

function simpleQuery(cursor: Cursor): Query {
  if (cursor.sees("(")) return cursor.bracketed(query);
  if (cursor.sees("SELECT")) return select(cursor);
  if (cursor.accept("TABLE")) {
    const name = cursor.name("the name of a table");
    return everythingFrom({ kind: "table", name, span: name.span });
  }
  cursor.refuse({ FROM: "A query that starts with FROM" });
  if (!cursor.sees("VALUES")) cursor.fail("a query");
  const rows = values(cursor);
  const name = tableAlias(cursor);
  return name ? everythingFrom({ kind: "derived", query: rows, alias: name, span: cursor.spanFrom(rows.span) }) : rows;
}

function everythingFrom(from: Relation): Select {
  const { span } = from;
  const items = [{ expression: { kind: "star", qualifier: [], except: [], span } } as const];
  return { kind: "select", distinct: false, items, from, groupBy: [], span };
}

export function values(cursor: Cursor): Values {
  const first = cursor.next();
  const rows = cursor.list(expression).map((row) => (row.kind === "row" ? row.items : [row]));
  return { kind: "values", rows, span: cursor.spanFrom(first) };
}

function select(cursor: Cursor): Select {
  const first = cursor.next();
  cursor.refuse({ "DISTINCT ON": "DISTINCT ON" });
  const distinct = acceptDistinct(cursor);
  const items = cursor.list(() => {
    const item = expression(cursor);
    return { expression: item, alias: item.kind === "star" ? undefined : alias(cursor) };
  });
  const from = cursor.accept("FROM") ? fromClause(cursor) : undefined;
  cursor.refuse({ "LATERAL VIEW": "LATERAL VIEW" });
  const where = cursor.accept("WHERE") ? expression(cursor) : undefined;
  const groupBy = cursor.accept("GROUP") ? groupByClause(cursor) : [];
  const having = cursor.accept("HAVING") ? expression(cursor) : undefined;
  return { kind: "select", distinct, items, from, where, groupBy, having, span: cursor.spanFrom(first) };
}

/** Reads DISTINCT or ALL, unless it is the name of a column. */
export function acceptDistinct(cursor: Cursor): boolean {
  return !endsName(cursor.peek(1)) && cursor.acceptOneOf("DISTINCT", "ALL") === "DISTINCT";
}

/** Whether a word before this token can only be a name. */
export function endsName({ key }: Token): boolean {
  return key === "," || key === ")" || key === ".";
}

function groupByClause(cursor: Cursor): Select["groupBy"] {
  cursor.expect("BY");
  const keys = cursor.list(() => {
    cursor.refuse(GROUPING_SETS);
    return expression(cursor);
  });
  cursor.refuse(GROUPING_SETS);
  return keys.flatMap((key) => (key.kind === "row" ? key.items : [key]));
}

function orderItem(cursor: Cursor): OrderItem {
  const key = expression(cursor);
  const descending = cursor.acceptOneOf("ASC", "DESC") === "DESC";
  const nullsFirst = cursor.accept("NULLS") ? cursor.expectOneOf("FIRST", "LAST") === "FIRST" : !descending;
  return { expression: key, descending, nullsFirst };
}
