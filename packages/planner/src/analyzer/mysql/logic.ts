/** Comparisons and conditions. They are BOOLEAN until something uses them as numbers. */
import { type Collation, type Expression, FALSE, literal, STRING, TRUE, unsupported } from "@tindra/core";
import { repeated } from "../expression.ts";
import {
  asCondition,
  asText,
  constantOf,
  type MysqlFunction,
  type MysqlFunctions,
  operation,
  spark,
} from "./convert.ts";
import { kindOf, mayBeMember, traitsOf, withTraits } from "./traits.ts";
import { alternatives, comparable } from "./unify.ts";

/** Checks a value that will be computed in several places. */
export function reused(value: Expression): Expression {
  return repeated(value, { start: 0, end: 0 });
}

export function compare(operator: string, a: Expression, b: Expression): Expression {
  return spark(operator, ...comparable([a, b]));
}

/** `results` has one more than `conditions`, for when none holds. */
export function choose(
  conditions: readonly Expression[],
  results: readonly Expression[],
  collation: Collation,
): Expression {
  const values = alternatives(results, collation, true);
  const arms = conditions.flatMap((condition, index) => [asCondition(condition), values[index]!]);
  const traits = { ...traitsOf(values[0]!), mayBeMember: results.some(mayBeMember) };
  return withTraits(spark("case", ...arms, values.at(-1)!), traits);
}

function caseOf(args: readonly Expression[], test: (when: Expression) => Expression, collation: Collation): Expression {
  const isWhen = (_: Expression, index: number): boolean => index % 2 === 0 && index < args.length - 1;
  const results = args.filter((each, index) => !isWhen(each, index));
  return choose(args.filter(isWhen).map(test), results, collation);
}

function firstPresent(rescales: boolean): MysqlFunction {
  return (args, collation) => {
    const values = alternatives(args, collation, rescales);
    return withTraits(spark("coalesce", ...values), traitsOf(values[0]!));
  };
}

/** Spark's skip a NULL, where MySQL's give it. */
function extreme(name: string): MysqlFunction {
  return (args, collation) => {
    const kinds = new Set(args.map(kindOf));
    if (kinds.size > 1 && (kinds.has("text") || kinds.has("time")))
      throw unsupported(`${name.toUpperCase()} of values of several types`);
    comparable(args);
    const values = alternatives(args, collation, false).map(reused);
    const arePresent = spark("and", ...values.map((value) => spark("isnotnull", value)));
    return withTraits(
      spark("case", arePresent, spark(name, ...values), literal(null, values[0]!.type)),
      traitsOf(values[0]!),
    );
  };
}

const isIn: MysqlFunction = ([value, ...candidates]) => {
  const kinds = new Set(candidates.map(kindOf).filter((kind) => kind !== "null"));
  if (kinds.size <= 1) return spark("in", ...comparable([value, ...candidates]));
  return spark("or", ...candidates.map((candidate) => compare("=", reused(value), candidate)));
};

const like: MysqlFunction = ([value, pattern, escape], collation) => {
  const [subject, written] = [asText(value, collation), asText(pattern, collation)];
  const character = (escape as Expression | undefined) ? constantOf(escape, "An ESCAPE") : "\\";
  return spark("like", subject, operation("like_pattern", [written, literal(character || "\\", STRING)], written.type));
};

const comparisons = ["=", "!=", "<", "<=", ">", ">=", "<=>"].map((operator): [string, MysqlFunction] => [
  operator,
  ([a, b]) => compare(operator, a, b),
]);

export const LOGIC: MysqlFunctions = {
  ...Object.fromEntries(comparisons),
  condition: ([value]) => asCondition(value),
  and: (args) => spark("and", ...args.map(asCondition)),
  or: (args) => spark("or", ...args.map(asCondition)),
  xor: (args) => spark("!=", ...args.map(asCondition)),
  not: ([value]) => spark("not", asCondition(value)),
  isnull: ([value]) => spark("isnull", value),
  "is true": ([value]) => spark("<=>", asCondition(value), TRUE),
  "is false": ([value]) => spark("<=>", asCondition(value), FALSE),
  between(args) {
    const [value, low, high] = comparable(args, "double");
    return spark("and", spark(">=", reused(value!), low!), spark("<=", value!, high!));
  },
  in: isIn,
  like,
  case: (args, collation) => caseOf(args, (condition) => condition, collation),
  "case of": ([tested, ...args], collation) => caseOf(args, (value) => compare("=", reused(tested), value), collation),
  if: ([condition, ...results], collation) => choose([condition], results, collation),
  nullif([a, b]) {
    const result = spark("case", compare("=", reused(a), b), literal(null, a.type), a);
    return withTraits(result, mayBeMember(a) ? { mayBeMember: true } : traitsOf(a));
  },
  ifnull: firstPresent(true),
  coalesce: firstPresent(false),
  greatest: extreme("greatest"),
  least: extreme("least"),
};
