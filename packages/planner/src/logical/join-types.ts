import type { JoinType } from "@tindra/core";

export type Side = "left" | "right";

export const SIDES: readonly Side[] = ["left", "right"];

/** Whether the join can give NULLs in place of a row of this side. */
export function padsSide(type: JoinType, side: Side): boolean {
  return type === "full" || (side === "left" ? type === "right" : type === "left" || type === "single");
}

/** Whether a row of this side that matches nothing has no effect, and so may as well be dropped beforehand. */
export function filtersSide(type: JoinType, side: Side): boolean {
  if (side === "left") return type === "inner" || type === "semi" || type === "right";
  return type !== "right" && type !== "full";
}
