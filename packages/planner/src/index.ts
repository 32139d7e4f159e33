export { checkView, describeQuery } from "./analyzer/analyze.ts";
export { findTable, locateDatabase, locateTable } from "./analyzer/names.ts";
export type * from "./context.ts";
export { explain } from "./explain/explain.ts";
export * from "./physical/plan.ts";
export { type PlannedStatement, planStatement } from "./plan-statement.ts";
export { PLANNER_SETTINGS } from "./settings.ts";
