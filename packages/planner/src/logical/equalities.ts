import { type Attribute, type Expression, isCall, sameType } from "@tindra/core";
import { isDeterministic } from "@tindra/functions";
import { groupBy } from "../collections.ts";
import { columnsRead, type Ids, readsAny } from "./columns.ts";

/** An equality with one side over each input of a join. */
export type Equality = Readonly<{ left: Expression; right: Expression; nullsEqual: boolean; conjunct: Expression }>;

/** `leftIds` are the columns of the left input. All other columns count as the right's. */
export function asEquality(conjunct: Expression, leftIds: Ids): Equality | undefined {
  if (conjunct.kind !== "call" || (conjunct.name !== "=" && conjunct.name !== "<=>")) return undefined;
  const [a, b] = conjunct.args as readonly [Expression, Expression];
  const [left, right] = readsAny(a, leftIds) ? [a, b] : [b, a];
  const [leftColumns, rightColumns] = [columnsRead(left), columnsRead(right)];
  if (leftColumns.length === 0 || rightColumns.length === 0 || !isDeterministic(conjunct)) return undefined;
  if (leftColumns.some(({ id }) => !leftIds.has(id)) || readsAny(right, leftIds)) return undefined;
  return { left, right, nullsEqual: conjunct.name === "<=>", conjunct };
}

export function equalitiesIn(conjuncts: readonly Expression[], leftIds: Ids): Equality[] {
  return conjuncts.flatMap((conjunct) => asEquality(conjunct, leftIds) ?? []);
}

/** The two columns of `a = b`, if they are of one type. */
export function equatedColumns(conjunct: Expression): readonly [Attribute, Attribute] | undefined {
  if (!isCall(conjunct, "=")) return undefined;
  const [a, b] = conjunct.args;
  return a?.kind === "column" && b?.kind === "column" && a.id !== b.id && sameType(a.type, b.type) ? [a, b] : undefined;
}

/** Sets of two or more columns that are all equal wherever the conjuncts are true. */
export function equalColumns(conjuncts: readonly Expression[]): Attribute[][] {
  const columns = new Map<number, Attribute>();
  const parents = new Map<number, number>();
  const rootOf = (id: number): number => {
    let root = id;
    while (parents.has(root)) root = parents.get(root)!;
    if (root !== id) parents.set(id, root);
    return root;
  };
  for (const [a, b] of conjuncts.map(equatedColumns).filter((pair) => pair !== undefined)) {
    columns.set(a.id, a).set(b.id, b);
    if (rootOf(a.id) !== rootOf(b.id)) parents.set(rootOf(b.id), rootOf(a.id));
  }
  return [...groupBy(columns.values(), ({ id }) => rootOf(id)).values()];
}
