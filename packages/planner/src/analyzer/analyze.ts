/** From a syntax tree to a logical plan in which every name is resolved and every expression has a type. */
import { type Attribute, type LogicalPlan, outputOf, type Write } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import type { PlanningContext, QueryView } from "../context.ts";
import type { Environment } from "./environment.ts";
import { analyzeRelation } from "./from.ts";
import { loadSources } from "./load.ts";
import { folded } from "./names.ts";
import { analyzeQuery } from "./query.ts";
import { positional, type Relation } from "./scope.ts";
import { analyzeWrite } from "./write.ts";

export type Analyzed = Readonly<{
  plan: LogicalPlan;
  /** The plan's columns, under the names that the user sees. */
  output: readonly Attribute[];
  write?: Write;
}>;

export async function analyze(statement: Syntax.Plannable, context: PlanningContext): Promise<Analyzed> {
  const environment = await environmentFor(statement, context);
  if (statement.kind === "query") return resultOf(analyzeQuery(statement.query, environment));
  const write = analyzeWrite(statement, environment);
  return { plan: write.plan, output: outputOf(write.plan), write };
}

export async function describeQuery(query: Syntax.Query, context: PlanningContext): Promise<readonly Attribute[]> {
  return resultOf(analyzeQuery(query, await environmentFor(query, context))).output;
}

/** Analyzes the view as if it were already stored, which finds a view that would read itself. Gives its columns. */
export async function checkView(view: QueryView, context: PlanningContext): Promise<readonly Attribute[]> {
  const { span } = view.query;
  const use: Syntax.TableName = { kind: "table", name: { parts: [view.name], span }, span };
  const views = new Map(context.views).set(folded(view.name), view);
  return resultOf(analyzeRelation(use, await environmentFor(use, { ...context, views }))).output;
}

async function environmentFor(syntax: object, context: PlanningContext): Promise<Environment> {
  const startedAt = BigInt(Date.now()) * 1000n;
  const empty: Environment = { context, startedAt, sources: new Map(), views: new Map(), commonTables: new Map() };
  return { ...empty, sources: await loadSources(syntax, empty) };
}

function resultOf(relation: Relation): Analyzed {
  const plan = positional(relation);
  return {
    plan,
    output: outputOf(plan).map((attribute, index) => ({ ...attribute, name: relation.columns[index]!.name })),
  };
}
