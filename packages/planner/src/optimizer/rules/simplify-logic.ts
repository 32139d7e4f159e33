import {
  allOf,
  anyOf,
  type Call,
  type Expression,
  FALSE,
  isCall,
  literal,
  rewriteExpression,
  TRUE,
} from "@tindra/core";
import { propagatesNull } from "@tindra/functions";
import { isLiteral, predicate, withoutRepeats } from "../../logical/expressions.ts";
import { mapExpressions } from "../../logical/tree.ts";
import type { Rule } from "../rule.ts";

/** Pairs of which exactly one is true, unless both are NULL. NaN has a place in the order, so it is no exception. */
const OPPOSITES: ReadonlyMap<string, string> = new Map(
  [
    ["=", "!="],
    ["<", ">="],
    [">", "<="],
    ["isnull", "isnotnull"],
  ].flatMap(([a, b]) => [
    [a!, b!],
    [b!, a!],
  ]),
);

/**
 * Identities of three-valued logic. Operands keep their order, so one that guards another still does. Some are no
 * longer computed at all, which can only spare an error, as in Spark.
 */
export const simplifyLogic: Rule = {
  name: "simplify-logic",
  walk: "up",
  apply: (node) => mapExpressions(node, (expression) => rewriteExpression(expression, simplify)),
};

function simplify(node: Expression): Expression {
  if (node.kind !== "call") return node;
  const { name, args } = node;
  if (name === "and" || name === "or") return simplifyConnective(node);
  if (name === "not") return negationOf(args[0]!) ?? node;
  if (name === "case") return simplifyCase(node);
  if (name === "in" && args.length === 2) return { ...node, name: "=" };
  return propagatesNull(name) && args.some((each) => isLiteral(each, null)) ? literal(null, node.type) : node;
}

function simplifyConnective(node: Call): Expression {
  const decisive = node.name === "or";
  const flat = node.args.flatMap((each) => (isCall(each, node.name) ? each.args : [each]));
  if (flat.some((each) => isLiteral(each, decisive))) return decisive ? TRUE : FALSE;
  const kept = withoutRepeats(flat.filter((each) => !isLiteral(each, !decisive)));
  if (kept.length === node.args.length && kept.every((each, index) => each === node.args[index])) return node;
  return decisive ? anyOf(kept) : allOf(kept);
}

/** Undefined if there is no simpler way to say it than NOT. */
function negationOf(operand: Expression): Expression | undefined {
  if (operand.kind === "literal") return literal(operand.value === null ? null : !operand.value, operand.type);
  if (operand.kind !== "call") return undefined;
  const { name, args } = operand;
  if (name === "not") return args[0];
  if (name === "and" || name === "or") {
    return (name === "and" ? anyOf : allOf)(args.map((each) => negationOf(each) ?? predicate("not", each)));
  }
  const opposite = OPPOSITES.get(name);
  return opposite ? { ...operand, name: opposite } : undefined;
}

function simplifyCase(node: Call): Expression {
  const branches: Expression[] = [];
  let otherwise = node.args.at(-1)!;
  for (let index = 0; index + 1 < node.args.length; index += 2) {
    const [condition, result] = [node.args[index]!, node.args[index + 1]!];
    if (condition.kind !== "literal") branches.push(condition, result);
    else if (condition.value === true) {
      otherwise = result;
      break;
    }
  }
  if (branches.length === 0) return otherwise;
  return branches.length === node.args.length - 1 ? node : { ...node, args: [...branches, otherwise] };
}
