/**
 * node-sql-parser keeps operators in order but groups them wrongly: AND and OR as equals, and all of `| & << ^` as
 * `*`. So its tree is laid flat again, and grouped by TiDB's precedence. A level has no brackets to respect.
 */
import type { Expression } from "../tree/index.ts";
import { type ParsedExpression, STAND_INS } from "./level.ts";
import { NOWHERE } from "./pieces.ts";

/** What the placeholders of one level stand for. */
export type Leaves = Readonly<{
  value(node: ParsedExpression): Expression;
  /** `value IN (list)`. */
  membership(value: Expression, list: ParsedExpression): Expression;
  /** The ESCAPE that follows a pattern, if any. */
  escape(pattern: ParsedExpression): Expression[];
}>;

type Item = string | ParsedExpression;

/** The loosest first. */
const RANKS: ReadonlyMap<string, number> = new Map(
  [
    "OR",
    "XOR",
    "AND",
    "NOT",
    "= <> < <= > >= <=> IS",
    "IN BETWEEN LIKE REGEXP",
    "|",
    "&",
    "<< >>",
    "+ -",
    "* / % DIV",
    "^",
    "!",
  ].flatMap((operators, rank) => operators.split(" ").map((operator) => [operator, rank] as const)),
);

const PREFIXES: Readonly<Record<string, string>> = {
  NOT: "not",
  "!": "not",
  "-": "negative",
  "+": "positive",
  "~": "~",
};
const STANDS_FOR = new Map(Object.entries(STAND_INS).map(([operator, standIn]) => [standIn, operator]));

export function mysqlCall(name: string, ...args: readonly Expression[]): Expression {
  return { kind: "mysql", name, args, span: NOWHERE };
}

export function regroup(tree: ParsedExpression, leaves: Leaves): Expression {
  const items = flatten(tree, []);
  let at = 0;
  const leaf = (): ParsedExpression => items[at++] as ParsedExpression;

  const operand = (): Expression => {
    const item = items[at++]!;
    if (typeof item !== "string") return leaves.value(item);
    return mysqlCall(PREFIXES[item]!, climb(RANKS.get(item === "NOT" ? item : "!")!));
  };

  const apply = (operator: string, left: Expression, rank: number): Expression => {
    if (operator === "IN") return leaves.membership(left, leaf());
    if (operator === "BETWEEN") return mysqlCall("between", left, regroup(leaf(), leaves), climb(rank));
    if (operator === "LIKE")
      return mysqlCall("like", left, climb(rank + 1), ...leaves.escape(items[at - 1] as ParsedExpression));
    if (operator === "IS") {
      const tested = leaf();
      return mysqlCall(tested.type === "bool" ? `is ${tested.value}` : "isnull", left);
    }
    const args = [left, climb(rank + 1)];
    while ((operator === "AND" || operator === "OR") && items[at] === operator) {
      at++;
      args.push(climb(rank + 1));
    }
    return mysqlCall(operator === "<>" ? "!=" : operator.toLowerCase(), ...args);
  };

  const climb = (least: number): Expression => {
    let left = operand();
    while (at < items.length) {
      const written = items[at] as string;
      const operator = written.replace(/^NOT | NOT$/, "");
      const rank = RANKS.get(operator)!;
      if (rank < least) break;
      at++;
      left = apply(operator, left, rank);
      if (operator !== written) left = mysqlCall("not", left);
    }
    return left;
  };

  return climb(0);
}

/** In the order of the text. The lower bound of BETWEEN stays whole, since AND ends it. */
function flatten(node: ParsedExpression, items: Item[]): Item[] {
  if (node.type === "unary_expr") {
    items.push(node.operator);
    return flatten(node.expr, items);
  }
  if (node.type !== "binary_expr") {
    items.push(node);
    return items;
  }
  const { operator, left, right } = node;
  flatten(left, items).push(STANDS_FOR.get(operator) ?? operator);
  if (right.type !== "expr_list") return flatten(right, items);
  items.push(right.value[0]!);
  return right.value[1] ? flatten(right.value[1], items) : items;
}
