import type { Collation, Expression } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import type { PlanningContext, QueryView } from "../context.ts";
import type { AggregateCollector } from "./aggregate-collector.ts";
import type { Sources, StoredView } from "./load.ts";
import { type Column, findColumn, type Relation } from "./scope.ts";

/** What a query can see besides its own FROM. */
export type Environment = Readonly<{
  context: PlanningContext;
  sources: Sources;
  /** The one instant of the statement, in microseconds since 1970. */
  startedAt: bigint;
  /** Each view of the statement is analyzed once. */
  views: Map<QueryView | StoredView, Relation>;
  commonTables: ReadonlyMap<string, Relation>;
  /** The clause that holds this query, if it is a subquery. */
  outer?: Clause;
  /** Set inside text that TiDB stores, where names and types follow MySQL's rules. */
  mysql?: Readonly<{ defaultCollation: Collation }>;
}>;

export type Lookup = (name: Syntax.Name) => Expression | undefined;

/** What an expression can see, and whether it may aggregate. */
export type Clause = Readonly<{
  /** For messages: "WHERE". */
  name: string;
  environment: Environment;
  /** The columns of FROM. */
  input: readonly Column[];
  /** Finds a name among the input and the aliases, in the order that the clause prefers them. */
  lookup: Lookup;
  /** Names that `lookup` knows besides the input's, to suggest. */
  aliases?: () => readonly string[];
  aggregation?: Readonly<{ collector: AggregateCollector; lookup: Lookup }>;
}>;

/** A clause that sees the input's columns and cannot aggregate. */
export function plainClause(name: string, input: readonly Column[], environment: Environment): Clause {
  const lookup: Lookup = (reference) => findColumn(input, reference)?.attribute;
  // Every field is there, since a copy that must add one is many times slower.
  return { name, environment, input, lookup, aliases: undefined, aggregation: undefined };
}

/** The clause and those around it, from the inside out. */
export function enclosingClauses(clause: Clause): Clause[] {
  const { outer } = clause.environment;
  return outer ? [clause, ...enclosingClauses(outer)] : [clause];
}
