import { integerSetting, type Setting } from "@tindra/core";

export const EXCLUDED_RULES: Setting<ReadonlySet<string>> = {
  key: "spark.sql.optimizer.excludedRules",
  description:
    "Optimizer rules to skip, separated by commas, or * for all that a plan can do without. EXPLAIN EXTENDED names the rules that fired.",
  default: "",
  parse: (text) => new Set(text.split(",").map((name) => name.trim())),
};

export const BROADCAST_ROWS = integerSetting(
  {
    key: "spark.tindra.join.broadcastRows",
    description: "A join whose smaller side is estimated at more rows than this partitions both sides.",
    default: "1000000",
  },
  0,
);

export const SINGLE_TASK_ROWS = integerSetting(
  {
    key: "spark.tindra.stage.singleTaskRows",
    description: "A table or a set of groups that is estimated at fewer rows than this is left to one task.",
    default: "20000",
  },
  0,
);

export const PLANNER_SETTINGS: readonly Setting<unknown>[] = [EXCLUDED_RULES, BROADCAST_ROWS, SINGLE_TASK_ROWS];
