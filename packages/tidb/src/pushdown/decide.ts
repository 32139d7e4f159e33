/** Decides what of an offer runs in the store. The result is data: `dag.ts` encodes it, and `describe.ts` prints it. */
import { type Attribute, attributesIn, type Expression, type FilterVerdict, newAttribute } from "@tindra/core";
import { type ScanOffer, unsupported } from "@tindra/core";
import { type ColumnInfo, dataTypeOf, handleColumns, isReadableType, isStorableType } from "@tindra/tidb-codec";
import { visibleColumns } from "../schema/columns.ts";
import { conditionTerm } from "./condition.ts";
import { type Reduction, type StoreReduction, storeReduction } from "./reduction.ts";
import { Refusal, type ScannedColumn, type Scope, type Term } from "./term.ts";

export type Pushdown = Readonly<{
  /** Its `scanned` are just the columns that the store reads, and at least one. */
  scope: Scope;
  filters: readonly Readonly<{ offered: Expression; term: Term }>[];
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
  const terms = offer.filters.map((filter) => attempt(() => conditionTerm(filter, scope)));
  const filters = terms.flatMap((term, index) =>
    term instanceof Refusal ? [] : { offered: offer.filters[index]!, term },
  );
  const verdicts = terms.map((term): FilterVerdict =>
    term instanceof Refusal ? { kind: "unsupported", reason: term.message } : { kind: "exact" },
  );

  const testedHere = idsIn(offer.filters.filter((_, index) => terms[index] instanceof Refusal));
  const wanted = scope.scanned.filter(({ attribute: { id } }) => offer.needed.has(id) || testedHere.has(id));
  const returned = wanted.length > 0 ? wanted : scope.scanned.slice(0, 1);
  const decided = { scope, filters, returned, verdicts };

  const offered = filters.length === terms.length ? offer.reduction : undefined;
  if (!offered) return decided;
  const pushed = attempt(() => storeReduction(offered, scope));
  return pushed instanceof Refusal
    ? { ...decided, reductionRefusal: pushed.message }
    : { ...decided, reduction: { offered, pushed } };
}

/** The attributes that a pushdown gives, in the store's order. */
export function outputOfPushdown({ reduction, returned }: Pushdown): Attribute[] {
  const offered = reduction?.offered;
  return (offered?.kind === "aggregate" ? [...offered.aggregates, ...offered.keys] : returned).map(
    ({ attribute }) => attribute,
  );
}

function columnsToScan({ table, scanned, newCollations }: Scope, isUsed: (id: number) => boolean): ScannedColumn[] {
  const used = scanned.filter(({ attribute }) => isUsed(attribute.id));
  for (const { column } of used) assertReadable(column);
  if (used.length > 0) return used;
  // A scan needs a column even to count rows. A key's costs the least to read.
  const candidates = [...handleColumns(table), ...visibleColumns(table)];
  const readable = candidates.filter((each) => isReadableType(each.type) && !isVirtual(each));
  const column = readable.find(({ type }) => isStorableType(type)) ?? readable[0] ?? candidates[0]!;
  return [{ column, attribute: newAttribute(column.name, dataTypeOf(column, newCollations)) }];
}

function isVirtual({ generated }: ColumnInfo): boolean {
  return generated !== undefined && !generated.stored;
}

function assertReadable(column: ColumnInfo): void {
  dataTypeOf(column, true);
  if (isVirtual(column))
    throw unsupported(`Reading the virtual column \`${column.name}\``, "Write out its expression.");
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
