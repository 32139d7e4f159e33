import { BIGINT, INT, literal, unsupported } from "@tindra/core";
import type { CommonTable, Expression, Identifier, Query, Relation, Select, SetOperation } from "../tree/index.ts";
import { constant, expressionIn } from "./expression.ts";
import { type Grammar, Level, type ParsedExpression, type ParsedTable } from "./level.ts";
import { is, listIn, namesIn, NOWHERE as span, type Piece, split, unreadable } from "./pieces.ts";
import { mysqlCall } from "./precedence.ts";

export function isQuery([first, second]: readonly Piece[]): boolean {
  if (first?.kind !== "group") return is(first, "SELECT", "WITH");
  return (!second || is(second, "UNION", "EXCEPT", "INTERSECT", "ORDER", "LIMIT")) && isQuery(first.pieces);
}

export function queryOf(pieces: readonly Piece[], grammar: Grammar): Query {
  if (is(pieces[0], "WITH")) return withOf(pieces, grammar);
  const end = pieces.findIndex((piece) => is(piece, "ORDER", "LIMIT"));
  if (end >= 0) return ordered(queryOf(pieces.slice(0, end), grammar), new Level(pieces.slice(end)), grammar);
  const combined =
    setOperationOf(pieces, ["UNION", "EXCEPT"], grammar) ?? setOperationOf(pieces, ["INTERSECT"], grammar);
  if (combined) return combined;
  const [first, second] = pieces;
  return first?.kind === "group" && !second ? queryOf(first.pieces, grammar) : selectOf(new Level(pieces), grammar);
}

function withOf(pieces: readonly Piece[], grammar: Grammar): Query {
  if (is(pieces[1], "RECURSIVE")) throw unsupported("WITH RECURSIVE");
  const end = pieces.findIndex((_, at) => is(pieces[at - 2], "AS") && !is(pieces[at], ","));
  const tables = listIn(pieces.slice(1, end)).map((item): CommonTable => {
    const [name, columns, body] = [item[0], item[1], item.at(-1)];
    if (!name || !("text" in name) || body?.kind !== "group") throw unreadable(item);
    const listed = columns?.kind === "group" ? namesIn(columns.pieces).map(identifier) : undefined;
    return { alias: { ...identifier(name.text), columns: listed }, query: queryOf(body.pieces, grammar) };
  });
  return { kind: "with", tables, input: queryOf(pieces.slice(end), grammar), span };
}

function setOperationOf(pieces: readonly Piece[], operators: readonly string[], grammar: Grammar): Query | undefined {
  const [first, ...rest] = split(pieces, ...operators);
  if (rest.length === 0) return undefined;
  let run: SetOperation | undefined;
  for (const { after, pieces: member } of rest) {
    const [operator, all] = [after!.toLowerCase() as SetOperation["operator"], is(member[0], "ALL")];
    const input = queryOf(member.slice(is(member[0], "ALL", "DISTINCT") ? 1 : 0), grammar);
    const before =
      run?.operator === operator && run.all === all ? run.inputs : [run ?? queryOf(first!.pieces, grammar)];
    run = { kind: "set-operation", operator, all, inputs: [...before, input], span };
  }
  return run;
}

function ordered(input: Query, level: Level, grammar: Grammar): Query {
  const { orderby, limit } = level.parse(grammar, "SELECT NULL");
  const items = orderby?.map(({ expr, type }) => {
    const descending = type === "DESC";
    return { expression: keyIn(level, expr, grammar), descending, nullsFirst: !descending };
  });
  const sorted: Query = items ? { kind: "order-by", input, items, span } : input;
  if (!limit) return sorted;
  const counts = limit.value.map((count) => withinBigint(expressionIn(level, count, grammar)));
  const [take, skip] = limit.seperator === "," ? counts.reverse() : counts;
  return { kind: "limit", input: sorted, limit: take, offset: skip, span };
}

/** MySQL's way to have an offset without a limit is LIMIT 18446744073709551615. */
function withinBigint(count: Expression): Expression {
  const isHuge = count.kind === "constant" && count.literal.type.kind === "decimal";
  return isHuge ? constant(literal(2n ** 63n - 1n, BIGINT)) : count;
}

function selectOf(level: Level, grammar: Grammar): Select {
  const { distinct, columns, from, where, groupby, having } = level.parse(grammar, "");
  return {
    kind: "select",
    distinct: distinct === "DISTINCT",
    items: columns.map(({ expr, as }) => ({
      expression: expressionIn(level, expr, grammar),
      alias: aliasIn(level, as),
    })),
    from: from && from[0]!.type !== "dual" ? joinsIn(level, from, grammar) : undefined,
    where: conditionIn(level, where, grammar),
    groupBy: groupby?.columns.map((key) => keyIn(level, key, grammar)) ?? [],
    having: conditionIn(level, having, grammar),
    span,
  };
}

function joinsIn(level: Level, [first, ...rest]: readonly ParsedTable[], grammar: Grammar): Relation {
  return rest.reduce(
    (left, table): Relation => {
      // TiDB stores a comma as JOIN, with the brackets that its looser binding calls for.
      if (!table.join) return level.fail();
      const listed = table.using && level.operand(table.using[0]!.value);
      const using = listed?.kind === "group" ? namesIn(listed.pieces).map(identifier) : undefined;
      return {
        kind: "join",
        type: table.join.startsWith("LEFT") ? "left" : table.join.startsWith("RIGHT") ? "right" : "inner",
        left,
        right: tableIn(level, table, grammar),
        on: conditionIn(level, table.on, grammar),
        using: level.operand(table.table).isNatural ? "natural" : using,
        span,
      };
    },
    tableIn(level, first!, grammar),
  );
}

function tableIn(level: Level, { table, as }: ParsedTable, grammar: Grammar): Relation {
  const [operand, alias] = [level.operand(table), aliasIn(level, as)];
  if (operand.kind === "path") {
    return {
      kind: "table",
      name: { parts: operand.parts, span },
      partitions: operand.partitions?.map(identifier),
      alias,
      span,
    };
  }
  if (operand.kind !== "group") return level.fail();
  if (isQuery(operand.pieces)) return { kind: "derived", query: queryOf(operand.pieces, grammar), alias, span };
  const inner = new Level(operand.pieces);
  return joinsIn(inner, inner.parse(grammar, "SELECT NULL FROM").from!, grammar);
}

/** A bare integer is a position in the list, which the analyzer knows by the type INT. */
function keyIn(level: Level, tree: ParsedExpression, grammar: Grammar): Expression {
  const key = expressionIn(level, tree, grammar);
  const isPosition = tree.type === "number" && key.kind === "constant" && key.literal.type.kind === "bigint";
  return isPosition ? constant(literal(Number(key.literal.value), INT)) : key;
}

function conditionIn(
  level: Level,
  tree: ParsedExpression | null | undefined,
  grammar: Grammar,
): Expression | undefined {
  return tree ? mysqlCall("condition", expressionIn(level, tree, grammar)) : undefined;
}

function aliasIn(level: Level, placeholder: string | null | undefined): Identifier | undefined {
  if (!placeholder) return undefined;
  const operand = level.operand(placeholder);
  return operand.kind === "path" && operand.parts.length === 1 ? identifier(operand.parts[0]!) : level.fail();
}

function identifier(name: string): Identifier {
  return { name, span };
}
