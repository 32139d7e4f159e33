import { conjunctsOf, type Join } from "@tindra/core";
import { groupBy, productOf } from "../collections.ts";
import { outputIds } from "../logical/columns.ts";
import { equalitiesIn } from "../logical/equalities.ts";
import { type ColumnEstimate, type Estimate, estimateValue } from "./model.ts";
import { filtered } from "./selectivity.ts";

type KeyPair = Readonly<{ left: ColumnEstimate; right: ColumnEstimate }>;

/** An anti join is written because some rows are expected to pass it. */
const MIN_UNMATCHED_FRACTION = 0.2;

export function estimateJoin(join: Join, left: Estimate, right: Estimate): Estimate {
  const conjuncts = conjunctsOf(join.condition);
  const equalities = equalitiesIn(conjuncts, outputIds(join.left));
  const keys = equalities.map((each) => ({
    left: estimateValue(each.left, left),
    right: estimateValue(each.right, right),
  }));
  const columns = new Map([...left.columns, ...right.columns]);
  const domain = combinedDomain(keys);
  const pairs = (left.rows * right.rows) / domain;
  const residual = conjuncts.filter((conjunct) => !equalities.some((each) => each.conjunct === conjunct));
  const matches = Math.min(filtered({ rows: pairs, columns }, residual).rows, Number.MAX_SAFE_INTEGER);
  // A left row finds a match only if the right side has its key, however many rows it has with other keys.
  const rightKeys = Math.min(
    right.rows,
    productOf(keys, (key) => (key.right.isGuess ? Infinity : key.right.domain)),
  );
  const matchedLeft = Math.min(matches, left.rows * Math.min(1, rightKeys / domain));

  const rows = {
    inner: matches,
    left: Math.max(matches, left.rows),
    right: Math.max(matches, right.rows),
    full: Math.max(matches, left.rows, right.rows),
    semi: matchedLeft,
    anti: Math.max(left.rows - matchedLeft, left.rows * MIN_UNMATCHED_FRACTION),
    mark: left.rows,
    single: left.rows,
  }[join.type];
  if (join.type === "inner") {
    for (const [index, equality] of equalities.entries()) {
      const { left: a, right: b } = keys[index]!;
      const { domain: shared, isGuess } = a.isGuess === b.isGuess ? (a.domain < b.domain ? a : b) : a.isGuess ? b : a;
      if (equality.left.kind === "column") columns.set(equality.left.id, { ...a, domain: shared, isGuess });
      if (equality.right.kind === "column") columns.set(equality.right.id, { ...b, domain: shared, isGuess });
    }
  }
  return { rows: Math.max(1, rows), columns };
}

/** One in this many pairs of rows has equal keys. */
function keyDomain({ left, right }: KeyPair): number {
  if (left.isGuess !== right.isGuess) return left.isGuess ? right.domain : left.domain;
  // With nothing known, the smaller table is taken to hold the key that the larger refers to.
  return (left.isGuess ? Math.min : Math.max)(left.domain, right.domain);
}

/** Several keys between the same two tables are one composite key, whose parts are far from independent. */
function combinedDomain(keys: readonly KeyPair[]): number {
  const byLeft = [...groupBy(keys, ({ left }) => left.source).values()];
  const composites = byLeft.flatMap((group) => [...groupBy(group, ({ right }) => right.source).values()]);
  return productOf(composites, (parts) => {
    const { left, right } = parts[0]!;
    const bound = Math.min(productOf(parts, keyDomain), left.source.rows, right.source.rows);
    return Math.max(bound, ...parts.map(keyDomain));
  });
}
