/** Calls. A keyword among the arguments becomes part of the name, as in `cast as signed`, or a string, as a unit does. */
import { literal, STRING, unsupported } from "@tindra/core";
import type { Expression } from "../tree/index.ts";
import { constant, expressionOf, expressionsOf } from "./expression.ts";
import type { Grammar } from "./level.ts";
import { is, listIn, type Piece, split, unreadable } from "./pieces.ts";
import { mysqlCall } from "./precedence.ts";
import { isQuery } from "./query.ts";

export function callOf(word: string, pieces: readonly Piece[], grammar: Grammar): Expression {
  const name = word.toLowerCase();
  if (["ANY", "SOME", "ALL"].includes(word) && isQuery(pieces))
    throw unsupported(`A comparison with ${word} (SELECT ...)`);
  if (word === "GROUP_CONCAT") throw unsupported("MySQL's GROUP_CONCAT");
  if (word === "CAST" || word === "CONVERT") return castOf(pieces, grammar);
  if (word === "TRIM") return trimOf(pieces, grammar);
  if (word === "EXTRACT" || word === "TIMESTAMPDIFF" || word === "TIMESTAMPADD") {
    return mysqlCall(name, unitOf(pieces[0], pieces), ...expressionsOf(pieces.slice(2), grammar));
  }
  if (is(pieces[0], "DISTINCT")) return mysqlCall(`${name} distinct`, ...expressionsOf(pieces.slice(1), grammar));
  const args = listIn(pieces).flatMap((item) =>
    is(item[0], "INTERVAL")
      ? [expressionOf(item.slice(1, -1), grammar), unitOf(item.at(-1), item)]
      : [expressionOf(item, grammar)],
  );
  return mysqlCall(name, ...args);
}

function unitOf(piece: Piece | undefined, context: readonly Piece[]): Expression {
  if (piece?.kind !== "word") throw unreadable(context);
  return constant(literal(piece.text.toLowerCase(), STRING));
}

/** The sizes of the type follow the value. */
function castOf(pieces: readonly Piece[], grammar: Grammar): Expression {
  const [value, type, other] = split(pieces, "AS", ",");
  if (!type || other) throw unreadable(pieces);
  const words = type.pieces.flatMap((piece) => ("text" in piece ? piece.text.toLowerCase() : [])).join(" ");
  const sizes = type.pieces.flatMap((piece) => (piece.kind === "group" ? expressionsOf(piece.pieces, grammar) : []));
  return mysqlCall(
    `cast as ${words.replace(/ (charset utf8mb4|integer)$/, "")}`,
    expressionOf(value!.pieces, grammar),
    ...sizes,
  );
}

/** The text comes first, and then what is to be removed, if that is not a space. */
function trimOf(pieces: readonly Piece[], grammar: Grammar): Expression {
  const side = is(pieces[0], "LEADING", "TRAILING", "BOTH") ? pieces[0].text : undefined;
  const runs = split(pieces.slice(side ? 1 : 0), "FROM").filter((run) => run.pieces.length > 0);
  const name = side === "LEADING" ? "ltrim" : side === "TRAILING" ? "rtrim" : "trim";
  return mysqlCall(name, ...runs.reverse().map((run) => expressionOf(run.pieces, grammar)));
}
