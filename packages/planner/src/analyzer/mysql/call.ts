/** Gives an operator or a function of stored text MySQL's meaning, in terms of Spark's functions and a few of its own. */
import { DATE, type Expression, type Literal, literal, MICROS_PER_SECOND, TIMESTAMP } from "@tindra/core";
import { TIMESTAMP_NTZ, unsupported } from "@tindra/core";
import { coerce } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import type { Clause, Environment } from "../environment.ts";
import { resolve } from "../expression.ts";
import { AGGREGATE_ARGUMENTS, resolveAggregate } from "./aggregate.ts";
import { ARITHMETIC } from "./arithmetic.ts";
import { CASTS } from "./cast.ts";
import { type Arguments, type MysqlFunction, weakText } from "./convert.ts";
import { DATES } from "./dates.ts";
import { LOGIC } from "./logic.ts";
import { TEXTS } from "./texts.ts";
import { withTraits } from "./traits.ts";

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
  const args = node.args.map((argument) => resolve(argument, clause));
  return type(args as unknown as Arguments, mysql!.defaultCollation);
}

/** Text has the default collation, and an integer just past BIGINT is unsigned. */
export function mysqlConstant(written: Literal, { defaultCollation }: NonNullable<Environment["mysql"]>): Literal {
  const { value, type } = written;
  if (type.kind === "string") return literal(value, weakText(defaultCollation));
  const isUnsigned = type.kind === "decimal" && type.scale === 0 && (value as bigint) < 2n ** 64n;
  return isUnsigned ? withTraits(written, { isUnsigned }) : written;
}
