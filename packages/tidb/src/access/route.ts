/** The ways to answer a scan, as data: `cost.ts` prices them, `describe.ts` prints them and `read/splits.ts` runs them. */
import { attributesIn, canOrder, type Expression, type FilterVerdict, type ScanOffer } from "@tindra/core";
import { type IndexInfo, isTextType } from "@tindra/tidb-codec";
import { decidePushdown, type Pushdown } from "../pushdown/decide.ts";
import { resultColumns } from "../pushdown/expr.ts";
import type { Scope } from "../pushdown/scope.ts";
import { type Direction, directionOf } from "./key-order.ts";
import { coveredBy, handleParts, indexParts, keyOf, type KeyPart } from "./keys.ts";
import type { Key } from "./ranges/boxes.ts";
import { type Seek, seekOf } from "./ranges/seek.ts";
import { hasUnsignedHandle } from "./ranges/stored-ranges.ts";

const NOT_ON_TIKV = "TiKV, to which the scan may fall back, cannot do the same";

export type Work = Omit<ScanOffer, "scan">;

export type Route = Readonly<{
  /** Without one, the table's own records are scanned. */
  index?: IndexInfo;
  key: Key;
  seek?: Seek;
  /** What runs over that scan, and on which engine. */
  pushdown: Pushdown;
  /** Set when the key's order has turned a top-N into a limit. */
  direction?: Direction;
  /** For a lookup: the read of the rows that the index names. */
  fetch?: Pushdown;
  /** For TiFlash: the same work on TiKV, if that may be read. */
  fallback?: Pushdown;
}>;

/** The pushdown that gives the route's rows, and its verdicts. */
export function resultOf({ pushdown, fetch }: Route): Pushdown {
  return fetch ?? pushdown;
}

/** The most rows that the scan of a region gives, if it stops when it has them. */
export function limitOf({ pushdown: { reduction } }: Route): number | undefined {
  return reduction?.pushed.kind === "limit" ? reduction.pushed.count : undefined;
}

export function tableRoute(scope: Scope, work: Work): Route {
  const key = keyOf(handleParts(scope.table), scope);
  const seek = seekOf(work.filters, key);
  const isInOrder = scope.engine === "tikv" && !hasUnsignedHandle(scope.table);
  return { key, seek, ...(isInOrder ? inKeyOrder(scope, work, key, seek) : { pushdown: decidePushdown(scope, work) }) };
}

/** With `tikv` to fall back on, only the work that both engines do alike is pushed. */
export function tiflashRoute(scope: Scope, work: Work, tikv?: Scope): Route {
  const route = tableRoute(scope, work);
  if (!tikv) return route;
  const [ours, theirs] = [route.pushdown, decidePushdown(tikv, work)];
  const reasons = ours.verdicts.map((verdict, index) => {
    if (verdict.kind === theirs.verdicts[index]!.kind) return undefined;
    return verdict.kind === "unsupported" ? verdict.reason : NOT_ON_TIKV;
  });
  const givesSameRows =
    !ours.reduction === !theirs.reduction && resultColumns(ours).length === resultColumns(theirs).length;
  if (givesSameRows && reasons.every((reason) => !reason)) return { ...route, fallback: theirs };
  const reductionRefusal = ours.reduction ? NOT_ON_TIKV : ours.reductionRefusal;
  const pushdown = { ...decideWithout(scope, work, reasons), reductionRefusal };
  return { ...route, pushdown, fallback: decideWithout(tikv, work, reasons) };
}

/** Undefined if the index neither narrows the scan, nor orders it, nor has all of its columns. */
export function indexRoute(scope: Scope, work: Work, index: IndexInfo): Route | undefined {
  const key = keyOf(indexParts(scope.table, index), scope);
  const seek = seekOf(work.filters, key);
  const covered = coveredBy(index, scope);
  const coveredIds = new Set(covered.map(({ attribute }) => attribute.id));
  const isCovered = (expression: Expression): boolean =>
    attributesIn([expression]).every(({ id }) => coveredIds.has(id));
  const inIndex = { ...scope, scanned: covered };
  const filters = work.filters.filter(isCovered);
  const hasEveryFilter = filters.length === work.filters.length;
  if (hasEveryFilter && [...work.needed].every((id) => coveredIds.has(id))) {
    const scan = inKeyOrder(inIndex, work, key, seek);
    // Work that reads no column is given one, which the index may lack.
    const { scope: read } = scan.pushdown;
    if (coveredBy(index, read).length === read.scanned.length) return { index, key, seek, ...scan };
  }

  const { reduction } = work;
  const picksEntries =
    reduction?.kind === "limit" ||
    (reduction?.kind === "top" && reduction.orders.every(({ expression }) => isCovered(expression)));
  if (!canMakeHandles(scope) || (!seek && !(picksEntries && hasEveryFilter))) return undefined;
  const onEntries = { filters, needed: coveredIds, reduction: picksEntries && hasEveryFilter ? reduction : undefined };
  const scan = inKeyOrder(inIndex, onEntries, key, seek);
  if (!seek && !scan.direction) return undefined;
  return { index, key, seek, ...scan, fetch: fetchOf(scope, work, filters, scan.pushdown) };
}

/** Reads every column that the work uses, and does none of the work. */
export function columnsOnly(scope: Scope, work: Work, reason: string): Pushdown {
  return decideWithout(
    scope,
    work,
    work.filters.map(() => reason),
  );
}

function inKeyOrder(scope: Scope, work: Work, key: Key, seek?: Seek): Pick<Route, "pushdown" | "direction"> {
  const top = work.reduction?.kind === "top" ? work.reduction : undefined;
  const direction = top && directionOf(top.orders, key, seek, work.filters);
  const limited = direction && decidePushdown(scope, { ...work, reduction: { kind: "limit", count: top.count } });
  return limited?.reduction ? { pushdown: limited, direction } : { pushdown: decidePushdown(scope, work) };
}

/** An entry gives a string of the primary key as text, and the record's key has its sort key. */
function canMakeHandles({ table, newCollations }: Scope): boolean {
  const isOrdered = ({ column: { type } }: KeyPart): boolean => !isTextType(type) || canOrder(type.collation);
  return !newCollations || handleParts(table).every(isOrdered);
}

/** No filter runs on the rows in the store: each must come back, so that one that is missing is noticed. */
function fetchOf(scope: Scope, work: Work, offered: readonly Expression[], onIndex: Pushdown): Pushdown {
  const verdicts = work.filters.map(
    (filter): FilterVerdict =>
      onIndex.verdicts[offered.indexOf(filter)] ?? { kind: "unsupported", reason: "the index lacks its columns" },
  );
  const rechecked = work.filters.filter((_, index) => verdicts[index]!.kind !== "exact");
  // A pushed filter keeps the values that we refuse to read, and counts on their being read.
  const returned = decidePushdown(scope, { filters: offered, needed: work.needed }).returned.map(
    (each) => each.attribute,
  );
  const needed = new Set([...returned, ...attributesIn(rechecked)].map(({ id }) => id));
  return { ...decidePushdown(scope, { filters: [], needed }), verdicts };
}

/** Keeps back the reduction, and each filter for which there is a reason. */
function decideWithout(scope: Scope, work: Work, reasons: readonly (string | undefined)[]): Pushdown {
  const kept = work.filters.filter((_, index) => reasons[index]);
  const pushdown = decidePushdown(scope, {
    filters: work.filters.filter((_, index) => !reasons[index]),
    needed: new Set([...work.needed, ...attributesIn(kept).map(({ id }) => id)]),
  });
  let next = 0;
  const verdicts = reasons.map((reason): FilterVerdict =>
    reason ? { kind: "unsupported", reason } : pushdown.verdicts[next++]!,
  );
  return { ...pushdown, verdicts };
}
