import { didYouMean, type Expression, type Join, type Named, TindraError } from "@tindra/core";
import { resolveFunction } from "@tindra/functions";
import type { Syntax } from "@tindra/sql";
import { uniqueBy } from "../collections.ts";
import { computed, extend, join } from "../logical/build.ts";
import { type Environment, plainClause } from "./environment.ts";
import { resolveCondition } from "./expression.ts";
import { analyzeRelation } from "./from.ts";
import { compare } from "./mysql/logic.ts";
import { folded, quoted } from "./names.ts";
import { type Column, findColumn, type Relation } from "./scope.ts";

export function analyzeJoin(node: Syntax.Join, environment: Environment): Relation {
  const left = analyzeRelation(node.left, environment);
  const right = analyzeRelation(node.right, environment);
  if (node.using) {
    const names = node.using === "natural" ? sharedNames(node, left, right) : node.using;
    return joinByNames(node, names, left, right, environment);
  }
  const both = [...left.columns, ...right.columns];
  const conditions = node.on ? [resolveCondition(node.on, plainClause("ON", both, environment))] : [];
  return { plan: joinOf(node, left, right, conditions), columns: keepsOnlyLeft(node) ? left.columns : both };
}

/** A relation lists its columns by itself, so the plan of a right join can be a left join, which rules do more for. */
function joinOf({ type }: Syntax.Join, left: Relation, right: Relation, conditions: readonly Expression[]): Join {
  return type === "right"
    ? join("left", right.plan, left.plan, conditions)
    : join(type, left.plan, right.plan, conditions);
}

function keepsOnlyLeft({ type }: Syntax.Join): boolean {
  return type === "semi" || type === "anti";
}

function visibleNames({ columns }: Relation): string[] {
  return columns.filter(({ qualifiedOnly }) => !qualifiedOnly).map(({ name }) => name);
}

function sharedNames({ span }: Syntax.Join, left: Relation, right: Relation): Syntax.Identifier[] {
  const onRight = new Set(visibleNames(right).map(folded));
  return uniqueBy(visibleNames(left), folded)
    .filter((name) => onRight.has(folded(name)))
    .map((name) => ({ name, span }));
}

/** Each named column comes once, and first. The copies that it stands for stay within reach of qualified names. */
function joinByNames(
  node: Syntax.Join,
  names: readonly Syntax.Identifier[],
  left: Relation,
  right: Relation,
  { mysql }: Environment,
): Relation {
  const { type, span } = node;
  const pairs = names.map((name) => [usingColumn(name, left, "left"), usingColumn(name, right, "right")] as const);
  const conditions = pairs.map(([a, b]) =>
    mysql ? compare("=", a.attribute, b.attribute) : resolveFunction("=", [a.attribute, b.attribute], span),
  );
  const coalesced: Named[] = [];
  const merged = pairs.map(([a, b]): Column => {
    if (type !== "full") return type === "right" ? b : a;
    coalesced.push(computed(a.name, resolveFunction("coalesce", [a.attribute, b.attribute], span)));
    return { attribute: coalesced.at(-1)!.attribute, name: a.name, qualifier: [] };
  });
  const paired = new Set(pairs.flat());
  const others = (keepsOnlyLeft(node) ? left.columns : [...left.columns, ...right.columns]).filter(
    (column) => !merged.includes(column),
  );
  return {
    plan: extend(joinOf(node, left, right, conditions), coalesced),
    columns: [
      ...merged,
      ...others.filter((column) => paired.has(column)).map((column) => ({ ...column, qualifiedOnly: true })),
      ...others.filter((column) => !paired.has(column)),
    ],
  };
}

function usingColumn({ name, span }: Syntax.Identifier, relation: Relation, side: string): Column {
  const column = findColumn(relation.columns, { parts: [name], span });
  if (column) return column;
  const detail = `The ${side} side of the join has no column ${quoted(name)}.${didYouMean(name, visibleNames(relation))}`;
  throw new TindraError("UNRESOLVED_USING_COLUMN_FOR_JOIN", detail, { span });
}
