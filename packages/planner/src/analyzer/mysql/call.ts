/** Gives an operator or a function of stored text MySQL's meaning, in terms of Spark's functions and a few of its own. */
import { DATE, type Expression, literal, MICROS_PER_SECOND, TIMESTAMP, TIMESTAMP_NTZ, unsupported } from "@tindra/core";
import { coerce } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import type { Clause } from "../environment.ts";
import { resolve } from "../expression.ts";
import { AGGREGATE_ARGUMENTS, resolveAggregate } from "./aggregate.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import { CASTS } from "./cast.ts";
import { type Arguments, type MysqlFunction, weakText } from "./convert.ts";
import { DATES } from "./dates.ts";
import { LOGIC } from "./logic.ts";
import { TEXTS } from "./texts.ts";

const CLOCKS = { now: TIMESTAMP_NTZ, current_timestamp: TIMESTAMP_NTZ, curdate: DATE, current_date: DATE };

let functions: ReadonlyMap<string, MysqlFunction> | undefined;

export function resolveMysqlCall(node: Syntax.MysqlCall, clause: Clause): Expression {
  const { name } = node;
  const { startedAt, mysql } = clause.environment;
  const aggregate = resolveAggregate(node, clause);
  if (aggregate) return aggregate;
  if (node.args.length === 0) {
    const now = literal(startedAt - (startedAt % MICROS_PER_SECOND), TIMESTAMP);
    if (Object.hasOwn(CLOCKS, name)) return coerce(now, CLOCKS[name as keyof typeof CLOCKS]);
    throw unsupported(`MySQL's ${name.toUpperCase()}()`);
  }
  // These modules and the analyzer import each other, so none may read another's table while it loads.
  functions ??= new Map(
    Object.entries({ ...LOGIC, ...ARITHMETIC, ...TEXTS, ...DATES, ...CASTS, ...AGGREGATE_ARGUMENTS }),
  );
  const type = functions.get(name);
  if (!type) throw unsupported(`MySQL's ${name.toUpperCase()}`);
  const { defaultCollation } = mysql!;
  const args = node.args.map((argument) => {
    const isText = argument.kind === "constant" && argument.literal.type.kind === "string";
    return isText ? literal(argument.literal.value, weakText(defaultCollation)) : resolve(argument, clause);
  });
  return type(args as unknown as Arguments, defaultCollation);
}
