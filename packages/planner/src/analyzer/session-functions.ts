/** Functions whose value is the session's or the statement's, which only the planner knows. */
import { DATE, type Expression, literal, STRING, TIME_ZONE, TIMESTAMP, TIMESTAMP_NTZ } from "@tindra/core";
import { coerce } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import type { Environment } from "./environment.ts";
import { folded } from "./names.ts";

type SessionFunction = (environment: Environment) => Expression;

const database: SessionFunction = ({ context }) => literal(context.namespace.database, STRING);
const now: SessionFunction = ({ startedAt }) => literal(startedAt, TIMESTAMP);
const today: SessionFunction = (environment) => coerce(now(environment), DATE);
const version: SessionFunction = ({ context }) => {
  const zone = context.settings[TIME_ZONE.key] ?? TIME_ZONE.default;
  return literal(
    `Release Version: ${context.version}\nEngine: Tindra\nSupported Spark Version: 4\nTimeZone: ${zone}`,
    STRING,
  );
};

export const SESSION_FUNCTIONS: ReadonlyMap<string, SessionFunction> = new Map(
  Object.entries<SessionFunction>({
    current_catalog: ({ context }) => literal(context.namespace.catalog, STRING),
    current_database: database,
    current_schema: database,
    current_timestamp: now,
    now,
    localtimestamp: (environment) => coerce(now(environment), TIMESTAMP_NTZ),
    current_date: today,
    curdate: today,
    ti_version: version,
  }),
);

/** The function that a name calls without brackets, if no column has that name. */
export function bareFunctionName({ parts }: Syntax.Name): string | undefined {
  const name = folded(parts.join("."));
  return name === "current_date" || name === "current_timestamp" ? name : undefined;
}
