/** Decides what of an offer runs in the store. The result is data: `expr.ts` encodes it, and `describe.ts` prints it. */
import { type Attribute, attributesIn, type Expression, type FilterVerdict, newAttribute } from "@tindra/core";
import type { ScanOffer } from "@tindra/core";
import { dataTypeOf, handleColumns, isReadableType } from "@tindra/tidb-codec";
import { visibleColumns } from "../schema/columns.ts";
import { isWideDecimal } from "./columns.ts";
import { type StoreFilter, storeFilter } from "./condition.ts";
import { type Reduction, type StoreReduction, storeReduction } from "./reduction.ts";
import type { ScannedColumn, Scope } from "./scope.ts";
import { Refusal } from "./term.ts";
import { translatorFor } from "./translate.ts";
import { holdsUnreadable } from "./unreadable.ts";

export type Pushdown = Readonly<{
  /** Its `scanned` are just the columns that the store reads, and at least one. */
  scope: Scope;
  filters: readonly StoreFilter[];
  reduction?: Readonly<{ offered: Reduction; pushed: StoreReduction }>;
  /** The columns that come back, unless an aggregate is pushed. */
  returned: readonly ScannedColumn[];
  /** One for each filter that was offered. */
  verdicts: readonly FilterVerdict[];
  /** Why the reduction stays here, when no filter is to blame. */
  reductionRefusal?: string;
}>;

export function decidePushdown(available: Scope, offer: Omit<ScanOffer, "scan">): Pushdown {
  const tested = idsIn(offer.filters);
  const scope = { ...available, scanned: columnsToScan(available, (id) => offer.needed.has(id) || tested.has(id)) };
  const translator = translatorFor(scope);
  const outcomes = offer.filters.map((filter) => attempt(() => storeFilter(filter, translator)));
  const filters = outcomes.flatMap((outcome) => (outcome instanceof Refusal ? [] : outcome));
  const verdicts = outcomes.map(verdictOf);

  const refused = offer.filters.filter((_, index) => outcomes[index] instanceof Refusal);
  const wantedIds = new Set([...offer.needed, ...idsIn(refused), ...filters.flatMap(({ returns }) => returns)]);
  const wanted = scope.scanned.filter(({ attribute }) => wantedIds.has(attribute.id));
  const returned = wanted.length > 0 ? wanted : scope.scanned.slice(0, 1);
  const decided = { scope, filters, returned, verdicts };

  const offered = verdicts.every(({ kind }) => kind === "exact") ? offer.reduction : undefined;
  if (!offered) return decided;
  const pushed = attempt(() => storeReduction(offered, translator));
  return pushed instanceof Refusal
    ? { ...decided, reductionRefusal: pushed.message }
    : { ...decided, reduction: { offered, pushed } };
}

function verdictOf(outcome: StoreFilter | Refusal): FilterVerdict {
  if (outcome instanceof Refusal) return { kind: "unsupported", reason: outcome.message };
  return { kind: outcome.isExact ? "exact" : "inexact" };
}

/** The attributes that a pushdown gives, in the store's order. */
export function outputOfPushdown({ reduction, returned }: Pushdown): Attribute[] {
  const pushed = reduction?.pushed;
  return (pushed?.kind === "aggregate" ? [...pushed.aggregates, ...pushed.keys] : returned).map(
    ({ attribute }) => attribute,
  );
}

function columnsToScan(scope: Scope, isUsed: (id: number) => boolean): ScannedColumn[] {
  const used = scope.scanned.filter(({ attribute }) => isUsed(attribute.id));
  // This refuses a column of a type that we cannot read.
  for (const { column } of used) dataTypeOf(column, true);
  return used.length > 0 ? used : [columnToCount(scope)];
}

/** A scan needs a column even to count rows. A key's costs the least, and none of its values should be an error. */
function columnToCount({ table, newCollations }: Scope): ScannedColumn {
  const columns = [...handleColumns(table), ...visibleColumns(table)];
  const readable = columns.filter(({ type, generated }) => isReadableType(type) && generated?.stored !== false);
  const candidates = (readable.length > 0 ? readable : columns).map((column) => ({
    column,
    attribute: newAttribute(column.name, dataTypeOf(column, newCollations)),
  }));
  const isSafe = (each: ScannedColumn): boolean => !holdsUnreadable(each) && !isWideDecimal(each.column.type);
  return candidates.find(isSafe) ?? candidates[0]!;
}

function idsIn(expressions: readonly Expression[]): Set<number> {
  return new Set(attributesIn(expressions).map(({ id }) => id));
}

function attempt<T>(translate: () => T): T | Refusal {
  try {
    return translate();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}
