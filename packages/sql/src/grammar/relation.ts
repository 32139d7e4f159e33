import { TindraError, unsupported } from "@tindra/core";
import type { Cursor, Refusals } from "../cursor.ts";
import type { Join, Relation, TableName } from "../tree/index.ts";
import { columnList, tableAlias } from "./alias.ts";
import { expression } from "./expression.ts";
import { query, seesBracketedQuery, values } from "./query.ts";

const REFUSED_SUFFIXES: Refusals = {
  "ASOF JOIN": "ASOF JOIN",
  TABLESAMPLE: "TABLESAMPLE",
  "PIVOT (": "PIVOT",
  "UNPIVOT (": "UNPIVOT",
  "UNPIVOT INCLUDE": "UNPIVOT",
  "UNPIVOT EXCLUDE": "UNPIVOT",
  "PARTITION (": "PARTITION anywhere but straight after a table's name",
  "TIMESTAMP AS OF": "TIMESTAMP AS OF anywhere but between a table's name and its alias",
  "VERSION AS OF": "VERSION AS OF",
  "FOR VERSION": "VERSION AS OF",
  "FOR SYSTEM_VERSION": "SYSTEM_VERSION AS OF",
  "FOR UPDATE": "FOR UPDATE",
  "WITH (": "WITH (options) after a table",
  "USE INDEX": "An index hint",
  "FORCE INDEX": "An index hint",
  "IGNORE INDEX": "An index hint",
};

const JOIN_TYPES: Readonly<Record<string, Join["type"]>> = {
  INNER: "inner",
  CROSS: "inner",
  LEFT: "left",
  RIGHT: "right",
  FULL: "full",
  SEMI: "semi",
  ANTI: "anti",
};

/** As in Spark, a comma binds as tightly as JOIN: in `a, b JOIN c ON ...` the condition can read `a`. */
export function fromClause(cursor: Cursor): Relation {
  let left = singleRelation(cursor);
  for (;;) {
    const joined = cursor.accept(",") ? commaJoin(cursor, left) : join(cursor, left);
    if (!joined) return left;
    left = joined;
  }
}

function commaJoin(cursor: Cursor, left: Relation): Join {
  return { kind: "join", type: "inner", left, right: singleRelation(cursor), span: cursor.spanFrom(left.span) };
}

function join(cursor: Cursor, left: Relation): Join | undefined {
  const natural = cursor.accept("NATURAL");
  const type = joinType(cursor);
  if (!natural && !type && !cursor.sees("JOIN")) return undefined;
  cursor.expect("JOIN");
  const right = singleRelation(cursor);
  const on = !natural && cursor.accept("ON") ? expression(cursor) : undefined;
  const listed = !natural && !on && cursor.accept("USING") ? (columnList(cursor) ?? cursor.fail("'('")) : undefined;
  const span = cursor.spanFrom(left.span);
  if (natural && (type === "semi" || type === "anti")) {
    throw new TindraError("INCOMPATIBLE_JOIN_TYPES", `A ${type} join cannot be NATURAL. Use ON or USING.`, { span });
  }
  return { kind: "join", type: type ?? "inner", left, right, on, using: natural ? "natural" : listed, span };
}

function joinType(cursor: Cursor): Join["type"] | undefined {
  const type = cursor.choose(JOIN_TYPES);
  if (type === "left" && cursor.accept("SEMI")) return "semi";
  if (type === "left" && cursor.accept("ANTI")) return "anti";
  if (type === "left" || type === "right" || type === "full") cursor.accept("OUTER");
  return type;
}

function singleRelation(cursor: Cursor): Relation {
  cursor.refuse({ LATERAL: "LATERAL", "IDENTIFIER (": "IDENTIFIER(...)" });
  const relation = unaliasedRelation(cursor);
  cursor.refuse(REFUSED_SUFFIXES);
  const alias = tableAlias(cursor);
  cursor.refuse(REFUSED_SUFFIXES);
  if (!alias) return relation;
  if (relation.kind !== "join") return { ...relation, alias };
  throw unsupported("An alias for a join", "Write it as (SELECT * FROM ...) AS name.", alias.span);
}

function unaliasedRelation(cursor: Cursor): Relation {
  const first = cursor.peek();
  if (seesBracketedQuery(cursor))
    return { kind: "derived", query: cursor.bracketed(query), span: cursor.spanFrom(first) };
  if (cursor.sees("(")) return cursor.bracketed(fromClause);
  if (cursor.sees("VALUES")) return { kind: "derived", query: values(cursor), span: cursor.spanFrom(first) };
  if (first.key === "WHERE" || first.key === "SELECT") cursor.fail("a table");
  const name = cursor.name("a table");
  if (!cursor.sees("(")) return { kind: "table", name, ...tableOptions(cursor), span: name.span };
  const args = cursor.bracketed(() => (cursor.sees(")") ? [] : cursor.list(expression)));
  return { kind: "table-function", name, args, span: cursor.spanFrom(first) };
}

function tableOptions(cursor: Cursor): Pick<TableName, "partitions" | "asOf"> {
  const isNarrowed = cursor.sees("PARTITION", "(") && cursor.accept("PARTITION");
  const partitions = isNarrowed ? cursor.bracketedList(() => cursor.identifier("the name of a partition")) : undefined;
  const travels = ["TIMESTAMP", "SYSTEM_TIME"].some(
    (word) => cursor.accept(word, "AS", "OF") || cursor.accept("FOR", word, "AS", "OF"),
  );
  return { ...(partitions && { partitions }), ...(travels && { asOf: expression(cursor) }) };
}
