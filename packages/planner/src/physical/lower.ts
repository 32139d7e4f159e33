/** From an optimized logical plan to stages. Rows stay in their stage until an operator needs them somewhere else. */
import {
  attributesIn,
  type LogicalPlan,
  outputOf,
  type Project,
  type Settings,
  type Shared,
  type Union,
} from "@tindra/core";
import { estimate } from "../statistics/estimate.ts";
import { lowerAggregate } from "./aggregate.ts";
import { lowerJoin } from "./join.ts";
import { type Annotation, type Fragment, inOneTask, Lowering } from "./lowering.ts";
import { lowerLimit, lowerSort } from "./order.ts";
import type { Operator, PhysicalPlan } from "./plan.ts";
import { lowerInput, offerScan, scanUnder } from "./scan.ts";

export type Lowered = Readonly<{ physical: PhysicalPlan; annotations: ReadonlyMap<Operator, Annotation> }>;

export function lowerPlan(plan: LogicalPlan, settings: Settings): Lowered {
  const lowering = new Lowering(settings);
  const last = lower(plan, lowering);
  return { physical: { stages: [...lowering.stages, last] }, annotations: lowering.annotations };
}

/** The fragment has the plan's columns, in order. */
export function lower(plan: LogicalPlan, lowering: Lowering): Fragment {
  const fragment = lowerNode(plan, lowering);
  lowering.annotate(fragment.root, { rowsOf: plan });
  return fragment;
}

function lowerNode(plan: LogicalPlan, lowering: Lowering): Fragment {
  switch (plan.kind) {
    case "scan":
    case "filter":
    case "transform": {
      if (plan.kind === "scan" || scanUnder(plan))
        return offerScan(scanUnder(plan)!, outputOf(plan), lowering).fragment;
      const { root, parallel } = lower(plan.input, lowering);
      return { root: { ...plan, input: root }, parallel: parallel && !(plan.kind === "transform" && plan.inOrder) };
    }
    case "project":
      return lowerProject(plan, lowering);
    case "read":
      return { root: plan, parallel: !("read" in plan.source) };
    case "values":
      return inOneTask(plan);
    case "range":
      return { root: plan, parallel: estimate(plan).rows >= lowering.singleTaskRows };
    case "shared":
      return lowerShared(plan, lowering);
    case "aggregate":
      return lowerAggregate(plan, lowering);
    case "join":
      return lowerJoin(plan, lowering);
    case "sort":
      return lowerSort(plan, lowering);
    case "limit":
      return lowerLimit(plan, lowering);
    case "union":
      return lowerUnion(plan, lowering);
  }
}

function lowerProject(plan: Project, lowering: Lowering): Fragment {
  const read = attributesIn(plan.columns.map(({ expression }) => expression));
  const { root, parallel } = lowerInput(plan.input, read, lowering).fragment;
  return { root: { ...plan, input: root }, parallel };
}

function lowerShared({ plan, output }: Shared, lowering: Lowering): Fragment {
  if (!lowering.shared.has(plan)) {
    const fragment = lower(plan, lowering);
    lowering.shared.set(plan, { stage: lowering.send(fragment, "all").stage, parallel: fragment.parallel });
  }
  const { stage, parallel } = lowering.shared.get(plan)!;
  return { root: { kind: "receive", stage, rows: parallel ? "shared" : "all", output }, parallel };
}

function lowerUnion(plan: Union, lowering: Lowering): Fragment {
  const fragments = plan.inputs.map((input) => lower(input, lowering));
  const parallel = fragments.some((fragment) => fragment.parallel);
  const inputs = fragments.map((fragment) =>
    fragment.parallel === parallel ? fragment.root : lowering.send(fragment, "shared"),
  );
  return { root: { ...plan, inputs }, parallel };
}
