import { BIGINT, type Literal, literal, VOID } from "@tindra/core";
import type { Expression } from "../tree/index.ts";
import { callOf } from "./call.ts";
import { type Grammar, Level, type Operand, type ParsedExpression } from "./level.ts";
import { listIn, NOWHERE, type Piece, split, unreadable } from "./pieces.ts";
import { mysqlCall, regroup } from "./precedence.ts";
import { isQuery, queryOf } from "./query.ts";

export function constant(value: Literal): Expression {
  return { kind: "constant", literal: value, span: NOWHERE };
}

export function expressionOf(pieces: readonly Piece[], grammar: Grammar): Expression {
  const level = new Level(pieces);
  if (level.only) return operandOf(level.only, grammar);
  const [item, other] = level.parse(grammar, "SELECT").columns;
  return item && !item.as && !other ? expressionIn(level, item.expr, grammar) : level.fail();
}

export function expressionsOf(pieces: readonly Piece[], grammar: Grammar): Expression[] {
  return listIn(pieces).map((item) => expressionOf(item, grammar));
}

export function expressionIn(level: Level, tree: ParsedExpression, grammar: Grammar): Expression {
  const held = (node: ParsedExpression): Operand =>
    level.operand(node.type === "number" ? node.value : node.type === "column_ref" ? node.column : level.fail());
  return regroup(tree, {
    value(node) {
      if (node.type === "null") return constant(literal(null, VOID));
      return node.type === "bool" ? constant(literal(BigInt(node.value), BIGINT)) : operandOf(held(node), grammar);
    },
    membership(value, node) {
      const list = held(node);
      if (list.kind !== "group") return level.fail();
      if (!isQuery(list.pieces)) return mysqlCall("in", value, ...expressionsOf(list.pieces, grammar));
      const args = value.kind === "mysql" && value.name === "row" ? value.args : [value];
      return { kind: "subquery", form: "in", query: queryOf(list.pieces, grammar), args, span: NOWHERE };
    },
    escape(pattern) {
      const escape = pattern.type === "null" ? undefined : held(pattern).escape;
      return escape ? [expressionOf([escape], grammar)] : [];
    },
  });
}

function operandOf(operand: Operand, grammar: Grammar): Expression {
  const span = NOWHERE;
  switch (operand.kind) {
    case "literal":
      return constant(operand.literal);
    case "bits":
      return mysqlCall("hexadecimal literal", constant(operand.literal));
    case "path":
      return operand.isStar
        ? { kind: "star", qualifier: operand.parts, except: [], span }
        : { kind: "column", parts: operand.parts, span };
    case "case":
      return caseOf(operand.pieces, grammar);
    case "call":
      if (operand.name !== "EXISTS") return callOf(operand.name, operand.pieces, grammar);
      return { kind: "subquery", form: "exists", query: queryOf(operand.pieces, grammar), args: [], span };
    case "group": {
      if (isQuery(operand.pieces))
        return { kind: "subquery", form: "scalar", query: queryOf(operand.pieces, grammar), args: [], span };
      const items = expressionsOf(operand.pieces, grammar);
      return items.length === 1 ? items[0]! : mysqlCall("row", ...items);
    }
  }
}

/** `case (condition, result, ..., otherwise)`, or `case of` with the tested value first. */
function caseOf(pieces: readonly Piece[], grammar: Grammar): Expression {
  const [tested, ...arms] = split(pieces, "WHEN", "THEN", "ELSE");
  if (!/^(WHENTHEN)+(ELSE)?$/.test(arms.map(({ after }) => after).join(""))) throw unreadable(pieces);
  const args = arms.map((arm) => expressionOf(arm.pieces, grammar));
  if (args.length % 2 === 0) args.push(constant(literal(null, VOID)));
  return tested!.pieces.length > 0
    ? mysqlCall("case of", expressionOf(tested!.pieces, grammar), ...args)
    : mysqlCall("case", ...args);
}
