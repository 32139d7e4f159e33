import type { Attribute, LogicalPlan, Settings, Write } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { analyze } from "./analyzer/analyze.ts";
import type { PlanningContext } from "./context.ts";
import { optimize } from "./optimizer/optimize.ts";
import { type Lowered, lowerPlan } from "./physical/lower.ts";
import { loadStatistics } from "./statistics/load.ts";

export type PlannedStatement = Lowered &
  Readonly<{
    /** The columns of the last stage, under the names that the user sees. */
    output: readonly Attribute[];
    /** For INSERT and DELETE: takes the result of the physical plan. */
    write?: Write;
    analyzed: LogicalPlan;
    optimized: LogicalPlan;
    firedRules: readonly string[];
    settings: Settings;
  }>;

/** Waits only for the catalogs. It starts no read and no write. */
export async function planStatement(statement: Syntax.Plannable, context: PlanningContext): Promise<PlannedStatement> {
  const { settings } = context;
  const { plan: analyzed, output, write } = await analyze(statement, context);
  await loadStatistics(analyzed);
  const { plan: optimized, firedRules } = optimize(analyzed, context);
  const { physical, annotations } = lowerPlan(optimized, settings);
  return { physical, annotations, output, write, analyzed, optimized, firedRules, settings };
}
