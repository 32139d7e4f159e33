import type { Setting } from "@tindra/core";

export const UNSUPPORTED_PUSHDOWN_EXPRESSIONS: Setting<string[]> = {
  key: "spark.tispark.plan.unsupported_pushdown_exprs",
  description:
    "Functions and operators that never run in the store, with commas between: Tindra's names (`like`, `>`) or Spark's classes (`Like`, `GreaterThan`).",
  type: "list of names",
  default: "",
  parse: (text) => text.split(",").flatMap((name) => name.trim().toLowerCase() || []),
};

export const PUSHDOWN_SETTINGS: readonly Setting<unknown>[] = [UNSUPPORTED_PUSHDOWN_EXPRESSIONS];
