import { settingValue, TIME_ZONE } from "@tindra/core";
import type { PlannedStatement } from "../plan-statement.ts";
import { drawLogical } from "./logical.ts";
import { drawPhysical } from "./physical.ts";
import { Printer } from "./printer.ts";

/** The extended form adds the logical plans, the rules that fired, and estimates of rows. */
export function explain(planned: PlannedStatement, { extended }: Readonly<{ extended: boolean }>): string {
  const printer = (): Printer => new Printer(settingValue(planned.settings, TIME_ZONE));
  const physical = ["== Physical Plan ==", ...drawPhysical(planned, printer(), { estimates: extended })];
  if (!extended) return physical.join("\n");
  const sections = [
    ["== Analyzed Logical Plan ==", ...drawLogical(planned.analyzed, printer())],
    ["== Optimized Logical Plan ==", ...drawLogical(planned.optimized, printer())],
    ["== Rules That Fired ==", planned.firedRules.join(", ") || "none"],
    physical,
  ];
  return sections.map((lines) => lines.join("\n")).join("\n\n");
}
