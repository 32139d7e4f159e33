/**
 * Reads the MySQL text that TiDB stores for views, generated columns and partitions. Every operator and function
 * becomes a `mysql` node, since few mean what Spark's do. What it cannot read is an UNSUPPORTED_FEATURE.
 */
import { checkHeight } from "../limits.ts";
import type { Expression, Query } from "../tree/index.ts";
import { expressionOf } from "./expression.ts";
import type { Grammar } from "./level.ts";
import { type Piece, piecesOf } from "./pieces.ts";
import { queryOf } from "./query.ts";

/** Trees are kept, because each statement that uses a view asks for the same text. */
const TREES_KEPT = 1000;

export type MysqlParser = Readonly<{ query(text: string): Query; expression(text: string): Expression }>;

let loaded: Promise<MysqlParser> | undefined;

/** The grammar takes tens of milliseconds to load, and most connections never need it. */
export function loadMysqlParser(): Promise<MysqlParser> {
  return (loaded ??= import("node-sql-parser/build/mysql.js").then(({ default: library }) => {
    const grammar: Grammar = new library.Parser();
    return { query: reader(queryOf, grammar), expression: reader(expressionOf, grammar) };
  }));
}

function reader<Tree extends Query | Expression>(
  read: (pieces: readonly Piece[], grammar: Grammar) => Tree,
  grammar: Grammar,
): (text: string) => Tree {
  const trees = new Map<string, Tree>();
  return (text) => {
    const known = trees.get(text);
    if (known) return known;
    const tree = read(piecesOf(text), grammar);
    checkHeight(tree);
    if (trees.size >= TREES_KEPT) trees.clear();
    trees.set(text, tree);
    return tree;
  };
}
