import {
  allOf,
  conjunctsOf,
  decimalType,
  type Expression,
  type Join,
  type JoinType,
  MAX_DECIMAL_PRECISION,
  outputOf,
  TRUE,
} from "@tindra/core";
import { canFail, castExpression, isDeterministic } from "@tindra/functions";
import { outputIds, readsOnly } from "../logical/columns.ts";
import { equalitiesIn } from "../logical/equalities.ts";
import type { Side } from "../logical/join-types.ts";
import { estimate } from "../statistics/estimate.ts";
import { lower } from "./lower.ts";
import type { Fragment, Lowering } from "./lowering.ts";
import type { HashJoin, HashJoinType, JoinKey, Operator } from "./plan.ts";
import { withExactly } from "./scan.ts";

/** The form of each join, by the side that is built. */
const FORMS: Readonly<Record<JoinType, Readonly<{ right: HashJoinType; left?: HashJoinType }>>> = {
  inner: { right: "inner", left: "inner" },
  left: { right: "probe-outer", left: "build-outer" },
  right: { right: "build-outer", left: "probe-outer" },
  full: { right: "full-outer", left: "full-outer" },
  semi: { right: "probe-semi", left: "build-semi" },
  anti: { right: "probe-anti", left: "build-anti" },
  mark: { right: "mark" },
  single: { right: "single" },
};

/** Builds on the smaller side. Every task builds all of it, unless it is so large that both sides are partitioned. */
export function lowerJoin(plan: Join, lowering: Lowering): Fragment {
  const buildsLeft = FORMS[plan.type].left !== undefined && estimate(plan.left).rows < estimate(plan.right).rows;
  const [buildSide, probeSide] = buildsLeft ? (["left", "right"] as const) : (["right", "left"] as const);
  const match = matchOf(plan, probeSide);
  const build = lower(plan[buildSide], lowering);
  const probe = lower(plan[probeSide], lowering);
  const joined = (probeRows: Operator, buildRows: Operator): Operator => {
    const join: HashJoin = {
      kind: "hash-join",
      type: FORMS[plan.type][buildSide]!,
      probe: probeRows,
      build: buildRows,
      ...match,
      mark: plan.mark,
    };
    lowering.annotate(join, { rowsOf: plan });
    return withExactly(join, outputOf(plan));
  };

  if (match.keys.some((key) => key.build !== TRUE) && estimate(plan[buildSide]).rows > lowering.broadcastRows) {
    const builds = lowering.sendPartitioned(
      build,
      match.keys.map((key) => key.build),
    );
    const probes = lowering.sendPartitioned(
      probe,
      match.keys.map((key) => key.probe),
    );
    return { root: { kind: "per-partition", input: joined(probes, builds) }, parallel: true };
  }
  const broadcast = probe.parallel ? lowering.send(build, "all") : lowering.gather(build);
  return { root: joined(probe.root, broadcast), parallel: probe.parallel };
}

function matchOf(plan: Join, probeSide: Side): Pick<HashJoin, "keys" | "condition"> {
  const probeIds = outputIds(plan[probeSide]);
  const conjuncts = conjunctsOf(plan.condition);
  const keys = new Map<Expression, JoinKey>();
  for (const { left, right, nullsEqual, conjunct } of equalitiesIn(conjuncts, probeIds)) {
    const [probe, build] = inOneType(left, right);
    keys.set(conjunct, { probe, build, nullsEqual });
  }
  // Without keys, every pair is tried. A test of the probe row alone, made a key, spares the rows that fail it.
  const gate =
    keys.size === 0 && conjuncts.find((each) => readsOnly(each, probeIds) && !canFail(each) && isDeterministic(each));
  if (gate) keys.set(gate, { probe: gate, build: TRUE, nullsEqual: false });
  const rest = conjuncts.filter((conjunct) => !keys.has(conjunct));
  return { keys: [...keys.values()], condition: rest.length > 0 ? allOf(rest) : undefined };
}

/** Only the decimals of `=` can differ. One that is too large for the other's scale equals none of its values. */
function inOneType(a: Expression, b: Expression): readonly [Expression, Expression] {
  if (a.type.kind !== "decimal" || b.type.kind !== "decimal") return [a, b];
  const scale = Math.max(a.type.scale, b.type.scale);
  const whole = Math.max(a.type.precision - a.type.scale, b.type.precision - b.type.scale);
  const type = decimalType(Math.min(MAX_DECIMAL_PRECISION, whole + scale), scale);
  return [castExpression(a, type, { onFailure: "null" }), castExpression(b, type, { onFailure: "null" })];
}
