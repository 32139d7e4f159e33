/** Offers each table the work that stands directly above it, and does itself what the table leaves. */
import {
  allOf,
  type Attribute,
  attributesIn,
  conjunctsOf,
  type Expression,
  type FilterVerdict,
  type LogicalPlan,
  passedOn,
  type Scan,
  type ScanAnswer,
  type ScanOffer,
} from "@tindra/core";
import { canFail, isDeterministic } from "@tindra/functions";
import { idsOf } from "../logical/columns.ts";
import { isComputed } from "../logical/expressions.ts";
import { estimate } from "../statistics/estimate.ts";
import { lower } from "./lower.ts";
import type { Fragment, Lowering } from "./lowering.ts";
import { columnsOf, type Operator } from "./plan.ts";

type Reduction = ScanOffer["reduction"];

export type FilteredScan = Readonly<{ scan: Scan; filters: readonly Expression[] }>;

/** `reduced` says whether a connector took the reduction. */
export type Input = Readonly<{ fragment: Fragment; reduced: boolean }>;

export function scanUnder(plan: LogicalPlan): FilteredScan | undefined {
  if (plan.kind === "scan") return { scan: plan, filters: [] };
  if (plan.kind !== "filter" || plan.input.kind !== "scan") return undefined;
  // Those that cannot fail go first, so that an error does not depend on which of them the table takes.
  const filters = conjunctsOf(plan.condition).toSorted((a, b) => Number(canFail(a)) - Number(canFail(b)));
  return { scan: plan.input, filters };
}

/** Lowers the input of an operator that reads the columns `needed`, and that a connector could do in part. */
export function lowerInput(
  plan: LogicalPlan,
  needed: readonly Attribute[],
  lowering: Lowering,
  reduction?: Reduction,
): Input {
  const target = scanUnder(plan.kind === "project" && !plan.columns.some(isComputed) ? plan.input : plan);
  if (!target) return { fragment: lower(plan, lowering), reduced: false };
  const input = offerScan(target, needed, lowering, reduction);
  if (!input.reduced) lowering.annotate(input.fragment.root, { rowsOf: plan });
  return input;
}

/** The fragment has exactly the needed columns, unless the table took an aggregate. */
export function offerScan(
  target: FilteredScan,
  needed: readonly Attribute[],
  lowering: Lowering,
  reduction?: Reduction,
): Input {
  const { scan, filters } = target;
  const { plan, verdicts, reduced, scannedRows } = negotiate(target, needed, reduction);
  const answered = lower(plan, lowering);
  // Nothing is known of the rows of a connector's own plan.
  lowering.annotate(answered.root, { rowsOf: undefined });
  const refusals = filters.flatMap((filter, index) => {
    const verdict = verdicts[index]!;
    if (verdict.kind === "exact") return [];
    return [{ filter, reason: verdict.kind === "inexact" ? "the table may keep extra rows" : verdict.reason }];
  });
  let { root } = answered;
  if (refusals.length > 0) {
    root = { kind: "filter", input: root, condition: allOf(refusals.map(({ filter }) => filter)) };
    lowering.annotate(root, { refusals });
  }
  if (!reduced || reduction?.kind !== "aggregate") root = withExactly(root, needed);
  const parallel = answered.parallel && (scannedRows ?? estimate(scan).rows) >= lowering.singleTaskRows;
  return { fragment: { root, parallel }, reduced };
}

export function withExactly(input: Operator, columns: readonly Attribute[]): Operator {
  const present = columnsOf(input);
  const isExact = present.length === columns.length && present.every(({ id }, index) => id === columns[index]!.id);
  return isExact ? input : { kind: "project", input, columns: columns.map(passedOn) };
}

/** A filter that can fail may go to the table only together with all before it, since one of them may be its guard. */
function negotiate({ scan, filters }: FilteredScan, needed: readonly Attribute[], reduction: Reduction): ScanAnswer {
  const withheld = new Map<Expression, FilterVerdict>(
    filters
      .filter((filter) => !isDeterministic(filter))
      .map((filter) => [filter, { kind: "unsupported", reason: "it is random" }]),
  );
  for (;;) {
    const offered = filters.filter((filter) => !withheld.has(filter));
    const answer = scan.table.offer({
      scan,
      filters: offered,
      needed: idsOf([...needed, ...attributesIn([...withheld.keys()])]),
      reduction: withheld.size === 0 ? reduction : undefined,
    });
    let next = 0;
    const verdicts = filters.map((filter) => withheld.get(filter) ?? answer.verdicts[next++]!);
    const firstLeft = verdicts.findIndex(({ kind }) => kind !== "exact");
    const unguarded = filters.filter(
      (filter, index) =>
        firstLeft >= 0 && index > firstLeft && verdicts[index]!.kind !== "unsupported" && canFail(filter),
    );
    if (unguarded.length === 0) return { ...answer, verdicts };
    for (const filter of unguarded)
      withheld.set(filter, { kind: "unsupported", reason: "it can fail, and an earlier filter stays here" });
  }
}
