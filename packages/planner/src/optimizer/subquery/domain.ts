/**
 * The general way to decorrelate, after Neumann and Kemper's "Unnesting Arbitrary Queries".
 *
 * The domain is the set of distinct values that the outer query gives the correlated columns. It is joined in where
 * the subquery reads them, and its columns are carried to the top: each aggregate groups by them and each join
 * matches on them. The result holds the subquery's rows for all outer values at once, labelled with those values.
 */
import {
  type Aggregation,
  type Attribute,
  type Expression,
  type Join,
  type LogicalPlan,
  outputOf,
  passedOn,
  STRING,
  type Union,
  unsupported,
} from "@tindra/core";
import { coerce } from "@tindra/functions";
import { picksByOrder } from "../../logical/aggregates.ts";
import { computed, extend, fresh, join, keepOnly } from "../../logical/build.ts";
import { type Ids, idsOf, outerColumns, outputIds, readsOuter } from "../../logical/columns.ts";
import { copyOf, share } from "../../logical/copy.ts";
import { byPosition, coalesce, equalMeansSame, predicate, substitute } from "../../logical/expressions.ts";
import { isRepeatable } from "../../logical/repeatable.ts";
import { mapExpressions, somePlan } from "../../logical/tree.ts";
import type { Decorrelated } from "./decorrelate.ts";
import { withoutEmptyGroup } from "./empty-group.ts";

/** `labels[i]` holds the value of the i-th correlated column for which the row was made. */
type Labelled = Readonly<{ plan: LogicalPlan; labels: readonly Attribute[] }>;

export function joinWithDomain(
  outer: LogicalPlan,
  subquery: LogicalPlan,
  correlated: readonly Attribute[],
): Decorrelated {
  const superset = supersetOf(outer, correlated);
  const mustShare = !isRepeatable(superset);
  if (mustShare && outerColumns(outer).length > 0) {
    throw unsupported(
      "This subquery, within a correlated query whose rows can vary from run to run",
      "Rewrite it as a join.",
    );
  }
  const source = mustShare ? share(outer) : superset;
  // The subquery may tell 'a' from 'a ', so the domain must too.
  const values = correlated.map((column) =>
    column.type.kind === "string" && !equalMeansSame(column.type) ? coerce(column, STRING) : column,
  );
  const keys = values.map((value, index) => computed(correlated[index]!.name, value));
  const domain = new Domain({ kind: "aggregate", input: source, keys, aggregates: [] }, correlated);
  const { plan, labels } = domain.pushInto(subquery);
  return { outer: mustShare ? source : outer, inner: plan, conditions: sameLabels(values, labels) };
}

/** A cheaper plan that has all the values of the columns, and perhaps more. It skips the joins of earlier subqueries. */
function supersetOf(plan: LogicalPlan, columns: readonly Attribute[]): LogicalPlan {
  const keepsEveryLeftRow = plan.kind === "join" && ["left", "mark", "single"].includes(plan.type);
  const below = keepsEveryLeftRow
    ? plan.left
    : plan.kind === "project" || plan.kind === "sort"
      ? plan.input
      : undefined;
  return below && columns.every(({ id }) => outputIds(below).has(id)) ? supersetOf(below, columns) : plan;
}

function sameLabels(a: readonly Expression[], b: readonly Expression[]): Expression[] {
  return a.map((label, index) => predicate("<=>", label, b[index]!));
}

class Domain {
  private readonly values: LogicalPlan;
  private readonly correlated: readonly Attribute[];
  private readonly ids: Ids;

  constructor(values: LogicalPlan, correlated: readonly Attribute[]) {
    this.values = values;
    this.correlated = correlated;
    this.ids = idsOf(correlated);
  }

  pushInto(plan: LogicalPlan): Labelled {
    if (!readsOuter(plan, this.ids)) {
      const domain = this.copy();
      return { ...domain, plan: join("inner", domain.plan, plan, []) };
    }
    switch (plan.kind) {
      case "sort":
        return this.pushInto(plan.input);
      case "filter": {
        const { plan: input, labels } = this.pushInto(plan.input);
        return this.bound({ ...plan, input }, labels);
      }
      case "project": {
        const { plan: input, labels } = this.pushInto(plan.input);
        return this.bound({ ...plan, input, columns: [...plan.columns, ...labels.map(passedOn)] }, labels);
      }
      case "aggregate":
        return this.pushIntoAggregate(plan);
      case "join":
        return this.pushIntoJoin(plan);
      case "union":
        return this.pushIntoUnion(plan);
      default:
        throw unsupported(
          "LIMIT or OFFSET in a correlated subquery",
          "Pick the row with an aggregate such as min or max.",
        );
    }
  }

  private copy(): Labelled {
    const { plan } = copyOf(this.values);
    return { plan, labels: outputOf(plan) };
  }

  /** Has the node read the labels in place of the outer columns. */
  private bound(node: LogicalPlan, labels: readonly Attribute[]): Labelled {
    const typed = labels.map((label, index) => coerce(label, this.correlated[index]!.type));
    const replacements = byPosition(this.correlated, typed);
    return { plan: mapExpressions(node, (expression) => substitute(expression, replacements)), labels };
  }

  private pushIntoAggregate(plan: Aggregation): Labelled {
    // The join with the domain keeps no order.
    if (plan.aggregates.some(picksByOrder) && somePlan(plan.input, ({ kind }) => kind === "sort")) {
      throw unsupported("`first` or `last` of sorted rows in this correlated subquery", "Correlate it with = alone.");
    }
    if (plan.keys.length === 0) {
      const { grouped, restored } = withoutEmptyGroup(plan);
      const [domain, groups] = [this.copy(), this.pushInto(grouped)];
      const joined = join("left", domain.plan, groups.plan, sameLabels(domain.labels, groups.labels));
      return { ...domain, plan: extend(joined, restored) };
    }
    const { plan: input, labels } = this.pushInto(plan.input);
    return this.bound({ ...plan, input, keys: [...plan.keys, ...labels.map(passedOn)] }, labels);
  }

  private pushIntoJoin(plan: Join): Labelled {
    const { type, condition } = plan;
    const [leftReads, rightReads] = [readsOuter(plan.left, this.ids), readsOuter(plan.right, this.ids)];
    if (!rightReads && type !== "right" && type !== "full") {
      const left = this.pushInto(plan.left);
      return this.bound({ ...plan, left: left.plan }, left.labels);
    }
    const right = this.pushInto(plan.right);
    if (!leftReads && type === "inner") return this.bound({ ...plan, right: right.plan }, right.labels);
    const left = this.pushInto(plan.left);
    const both = {
      ...plan,
      ...join(type, left.plan, right.plan, [...sameLabels(left.labels, right.labels), condition]),
    };
    const joined = this.bound(both, type === "right" ? right.labels : left.labels);
    if (type !== "full") return joined;
    const merged = left.labels.map((label, index) => computed(label.name, coalesce(label, right.labels[index]!)));
    return { plan: extend(joined.plan, merged), labels: merged.map(({ attribute }) => attribute) };
  }

  private pushIntoUnion({ inputs, output }: Union): Labelled {
    const labelled = inputs.map((input) => {
      const { plan, labels } = this.pushInto(input);
      return keepOnly(plan, [...outputOf(input), ...labels]);
    });
    const labels = outputOf(this.values).map(fresh);
    return { plan: { kind: "union", inputs: labelled, output: [...output, ...labels] }, labels };
  }
}
