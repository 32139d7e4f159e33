/** MySQL's aggregates, made of Spark's. Sums and means of exact numbers are decimals. */
import { type Expression, unsupported } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import type { Clause } from "../environment.ts";
import { resolve } from "../expression.ts";
import { divide } from "./arithmetic.ts";
import { asDecimal, asNumber, type MysqlFunctions, settled } from "./convert.ts";
import { checkKey } from "./keys.ts";
import { kindOf, shownScaleOf, traitsOf, withTraits } from "./traits.ts";

export const AGGREGATE_ARGUMENTS: MysqlFunctions = {
  summand([value]) {
    const number = asNumber(value);
    return kindOf(number) === "real" ? number : asDecimal(number);
  },
};

/** Undefined if the call is no aggregate that we know. */
export function resolveAggregate(
  { name: written, args, span }: Syntax.MysqlCall,
  clause: Clause,
): Expression | undefined {
  const [name = "", distinct] = written.split(" ");
  if (!["count", "sum", "avg", "min", "max"].includes(name)) return undefined;
  const aggregate = (called: string, over: readonly Syntax.Expression[]): Expression =>
    resolve({ kind: "function", name: called, args: over, distinct: distinct !== undefined, span }, clause);
  const inner = { ...clause, lookup: clause.aggregation?.lookup ?? clause.lookup, aggregation: undefined };
  const values = args.flatMap((node) => (node.kind === "star" ? [] : resolve(node, inner)));
  if (distinct) values.forEach(checkKey);
  if (name === "count") return aggregate(name, args);

  const value = values[0]!;
  if (name === "min" || name === "max") {
    const { standsFor } = traitsOf(value);
    if (standsFor === "json" || standsFor === "decimal")
      throw unsupported(`${name.toUpperCase()} of ${standsFor.toUpperCase()} values`);
    return settled(withTraits(aggregate(name, args), { ...traitsOf(value), ragged: undefined, members: undefined }));
  }
  const summand: Syntax.Expression[] = [{ kind: "mysql", name: "summand", args, span }];
  const sum = aggregate("sum", summand);
  const total = kindOf(sum) === "decimal" ? withTraits(sum, { shownScale: shownScaleOf(value) }) : sum;
  return settled(name === "sum" ? total : divide(total, aggregate("count", summand)));
}
