import type { LogicalPlan } from "@tindra/core";
import { minBy } from "../../collections.ts";
import { joinCost } from "../../statistics/cost.ts";
import { estimate } from "../../statistics/estimate.ts";
import type { JoinGraph, Subplan } from "./graph.ts";

/** The exhaustive search looks at 3^n pairs of sets. */
const MAX_EXHAUSTIVE_INPUTS = 10;

/** Tables that all share one key can be paired in very many ways. */
const MAX_ESTIMATED_CANDIDATES = 32;

export function cheapestOrder(graph: JoinGraph): LogicalPlan {
  const best = graph.inputs.length <= MAX_EXHAUSTIVE_INPUTS ? searchAllOrders(graph) : undefined;
  return (best ?? joinGreedily(graph)).plan;
}

function rowsOf({ plan }: Subplan): number {
  return estimate(plan).rows;
}

type Best = Readonly<{ subplan: Subplan; rows: number; cost: number }>;

/**
 * Dynamic programming over the connected sets, bushy trees included. Undefined if a cross product cannot be avoided.
 * A set's rows do not depend on its order, so only the winning join of each set is built and estimated.
 */
function searchAllOrders(graph: JoinGraph): Subplan | undefined {
  const best = new Array<Best | undefined>(1 << graph.inputs.length);
  for (const input of graph.inputs) best[Number(input.set)] = { subplan: input, rows: rowsOf(input), cost: 0 };
  for (let set = 3; set < best.length; set++) {
    let winner: Readonly<{ left: Subplan; right: Subplan; cost: number }> | undefined;
    for (let part = (set - 1) & set; part > 0; part = (part - 1) & set) {
      const [left, right] = [best[set ^ part], best[part]];
      if (!left || !right) continue;
      const cost = left.cost + right.cost + joinCost(left.rows, right.rows);
      if (winner && cost >= winner.cost) continue;
      const [a, b] = [left.subplan, right.subplan];
      if (graph.allows(a.set, b.set) && graph.connects(a.set, b.set)) winner = { left: a, right: b, cost };
    }
    if (!winner) continue;
    const subplan = graph.join(winner.left, winner.right);
    best[set] = { subplan, rows: rowsOf(subplan), cost: winner.cost + rowsOf(subplan) };
  }
  return best.at(-1)?.subplan;
}

type Candidate = { readonly left: Subplan; readonly right: Subplan; readonly inputRows: number; joined?: Subplan };

/** Always makes the join that gives the fewest rows, and a cross product only when nothing else is left. */
function joinGreedily(graph: JoinGraph): Subplan {
  let parts: Subplan[] = [];
  let candidates: Candidate[] = [];
  const add = (part: Subplan): void => {
    const isApart = ({ set }: Subplan): boolean => (set & part.set) === 0n;
    parts = parts.filter(isApart);
    candidates = candidates.filter(({ left, right }) => isApart(left) && isApart(right));
    for (const other of parts) {
      const [left, right] = graph.isAttachment(other.set) ? [part, other] : [other, part];
      if (!graph.allows(left.set, right.set) || !graph.connects(left.set, right.set)) continue;
      candidates.push({ left, right, inputRows: rowsOf(left) + rowsOf(right) });
    }
    parts.push(part);
  };
  graph.inputs.forEach(add);
  while (parts.length > 1) {
    const smallest = candidates.sort((a, b) => a.inputRows - b.inputRows).slice(0, MAX_ESTIMATED_CANDIDATES);
    const joins = smallest.map((each) => (each.joined ??= graph.join(each.left, each.right)));
    add(minBy(joins, rowsOf) ?? smallestProduct(graph, parts));
  }
  return parts[0]!;
}

function smallestProduct(graph: JoinGraph, parts: readonly Subplan[]): Subplan {
  const [smallest, next] = parts.filter(({ set }) => !graph.isAttachment(set)).sort((a, b) => rowsOf(a) - rowsOf(b));
  return graph.join(next!, smallest!);
}
