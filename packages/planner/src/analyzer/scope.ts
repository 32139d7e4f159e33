import { type Attribute, type LogicalPlan, passedOn, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { cached, groupBy } from "../collections.ts";
import { computed, project } from "../logical/build.ts";
import { folded, quoted } from "./names.ts";

/** An attribute under the name by which SQL knows it here. One attribute may go by several. */
export type Column = Readonly<{
  attribute: Attribute;
  name: string;
  /** An alias, or catalog, database and table. A reference may give any tail of it. */
  qualifier: readonly string[];
  /** The copy of a USING column that only a qualified name reaches. */
  qualifiedOnly?: boolean;
}>;

/** The plan gives at least the attributes of the columns, in any order. */
export type Relation = Readonly<{ plan: LogicalPlan; columns: readonly Column[] }>;

/** No name can be this. */
const ANY_DATABASE = "\0";

/** TiDB stores `alias.column` with a database before it. */
export function inAnyDatabase({ plan, columns }: Relation): Relation {
  const widened = (column: Column): Column => ({ ...column, qualifier: [ANY_DATABASE, ...column.qualifier] });
  return { plan, columns: columns.map((column) => (column.qualifier.length === 1 ? widened(column) : column)) };
}

export function isQualifiedBy({ qualifier, qualifiedOnly }: Column, written: readonly string[]): boolean {
  if (written.length === 0) return !qualifiedOnly;
  const skipped = qualifier.length - written.length;
  const matches = (part: string, own: string): boolean => own === ANY_DATABASE || folded(part) === folded(own);
  return skipped >= 0 && written.every((part, index) => matches(part, qualifier[skipped + index]!));
}

const byName = cached((columns: readonly Column[]) => groupBy(columns, ({ name }) => folded(name)));

export function findColumn(columns: readonly Column[], { parts, span }: Syntax.Name): Column | undefined {
  const named = byName(columns).get(folded(parts.at(-1)!)) ?? [];
  const matches = named.filter((column) => isQualifiedBy(column, parts.slice(0, -1)));
  if (matches.every(({ attribute }) => attribute.id === matches[0]!.attribute.id)) return matches[0];
  const choices = matches.map(({ qualifier, name }) => quoted(...qualifier.slice(-1), name)).join(" or ");
  throw new TindraError("AMBIGUOUS_REFERENCE", `${quoted(...parts)} could be ${choices}. Qualify it, or rename one.`, {
    span,
  });
}

/** The name by which the query knows the attribute, which an alias may have changed. */
export function nameIn({ columns }: Relation, { id, name }: Attribute): string {
  return columns.find(({ attribute }) => attribute.id === id)?.name ?? name;
}

export function columnsOfPlan(attributes: readonly Attribute[], qualifier: readonly string[] = []): Column[] {
  return attributes.map((attribute) => ({ attribute, name: attribute.name, qualifier }));
}

export function withAlias(relation: Relation, alias: Syntax.TableAlias | undefined): Relation {
  if (!alias) return relation;
  const columns = relation.columns.filter(({ qualifiedOnly }) => !qualifiedOnly);
  if (alias.columns && alias.columns.length !== columns.length) {
    const detail = `${quoted(alias.name)} lists ${alias.columns.length} columns, but there are ${columns.length}.`;
    throw new TindraError("ASSIGNMENT_ARITY_MISMATCH", detail, { span: alias.span });
  }
  return {
    plan: relation.plan,
    columns: columns.map(({ attribute, name }, index) => ({
      attribute,
      name: alias.columns?.[index]!.name ?? name,
      qualifier: [alias.name],
    })),
  };
}

/** A plan whose output is exactly the columns, for whoever reads them by position. */
export function positional({ plan, columns }: Relation): LogicalPlan {
  const seen = new Set<number>();
  return project(
    plan,
    columns.map(({ attribute, name }) => {
      const isRepeat = seen.has(attribute.id);
      seen.add(attribute.id);
      return isRepeat ? computed(name, attribute) : passedOn(attribute);
    }),
  );
}
