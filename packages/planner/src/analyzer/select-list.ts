import { type Expression, type Named, passedOn, type Span, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { computed } from "../logical/build.ts";
import { idsOf } from "../logical/columns.ts";
import { columnName } from "./column-name.ts";
import type { Clause } from "./environment.ts";
import { repeated, resolve } from "./expression.ts";
import { folded, quoted } from "./names.ts";
import { type Column, findColumn } from "./scope.ts";
import { expandStar } from "./star.ts";

export type SelectItem = Column & Named & Readonly<{ span: Span }>;

/** The resolved items of a SELECT, with stars expanded. In Spark, an item may read the alias of one before it. */
export class SelectList {
  readonly items: SelectItem[] = [];
  private readonly aliased = new Map<string, SelectItem[]>();

  constructor(items: readonly Syntax.SelectItem[], base: Clause) {
    const lookup: Clause["lookup"] = (name) => base.lookup(name) ?? this.expressionNamed(name);
    const clause = base.environment.mysql ? base : { ...base, lookup, aliases: () => this.aliases() };
    const inputIds = idsOf(base.input.map(({ attribute }) => attribute));
    for (const { expression: node, alias } of items) {
      const { span } = node;
      if (node.kind === "star") {
        for (const { attribute, name, qualifier } of expandStar(node, base.input)) {
          this.items.push({ attribute, expression: attribute, name, qualifier, span });
        }
        continue;
      }
      const expression = resolve(node, clause);
      const name = alias?.name ?? columnName(node, expression);
      // A MySQL conversion may leave a column as it is, but for the traits of its type.
      const isInput = expression.kind === "column" && inputIds.has(expression.id) && node.kind !== "mysql";
      const qualifier = (!alias && node.kind === "column" && findColumn(base.input, node)?.qualifier) || [];
      const item = { name, qualifier, span, ...(isInput ? passedOn(expression) : computed(name, expression)) };
      this.items.push(item);
      if (alias && !this.aliased.get(folded(name))?.push(item)) this.aliased.set(folded(name), [item]);
    }
  }

  columns(): Column[] {
    return this.items.map(({ attribute, name, qualifier }) => ({ attribute, name, qualifier }));
  }

  aliases(): string[] {
    return [...this.aliased.values()].map((items) => items[0]!.name);
  }

  itemNamed({ parts, span }: Syntax.Name): SelectItem | undefined {
    const [item, other] = (parts.length === 1 && this.aliased.get(folded(parts[0]!))) || [];
    if (!other) return item;
    const detail = `More than one item of the SELECT list is named ${quoted(...parts)}. Rename one.`;
    throw new TindraError("AMBIGUOUS_LATERAL_COLUMN_ALIAS", detail, { span });
  }

  /** What the alias stands for, to be computed again where it is read. */
  expressionNamed(name: Syntax.Name): Expression | undefined {
    const item = this.itemNamed(name);
    return item && repeated(item.expression, name.span);
  }
}
