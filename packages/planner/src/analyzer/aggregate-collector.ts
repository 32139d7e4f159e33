import { type Aggregate, type Attribute, type Expression, newAttribute, type DataType } from "@tindra/core";
import { aggregateKey } from "../logical/aggregates.ts";
import { readsAny } from "../logical/columns.ts";

type Part = Omit<Aggregate, "attribute"> & Readonly<{ type: DataType }>;

/** The aggregates of one SELECT, wherever in it they are written. Each is computed once. */
export class AggregateCollector {
  private readonly byKey = new Map<string, Aggregate>();
  private readonly ids = new Set<number>();

  get aggregates(): Aggregate[] {
    return [...this.byKey.values()];
  }

  add({ type, ...part }: Part): Attribute {
    const key = aggregateKey(part);
    if (!this.byKey.has(key)) this.byKey.set(key, { ...part, attribute: newAttribute(part.name, type) });
    const { attribute } = this.byKey.get(key)!;
    this.ids.add(attribute.id);
    return attribute;
  }

  isReadBy(expression: Expression): boolean {
    return readsAny(expression, this.ids);
  }
}
