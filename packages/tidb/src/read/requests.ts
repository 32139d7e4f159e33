/** What a route asks of the store, for one partition: splits that lack only their ranges. */
import { type Settings, settingValue } from "@tindra/core";
import { canEncode, type ResultEncoding } from "@tindra/tidb-codec";
import type { Cluster, KeyRange } from "@tindra/tikv";
import { encodeHandlePlan, encodePlan } from "../access/dag.ts";
import { handleParts } from "../access/keys.ts";
import { indexRanges, recordRanges } from "../access/ranges/stored-ranges.ts";
import type { Route } from "../access/route.ts";
import { FIRST_PAGE_ROWS, LOOKUP_BATCH_ROWS, LOOKUP_CONCURRENCY, STREAMING } from "../access/settings.ts";
import type { Pushdown } from "../pushdown/decide.ts";
import { resultColumns } from "../pushdown/expr.ts";
import type { Statement } from "../statement.ts";
import { CODEC_FORMAT } from "../types/settings.ts";
import type { Lookup, LookupSplit, PushedSplit } from "./job.ts";

type Attempt = PushedSplit["attempts"][number];

/** The clusters whose TiFlash has refused chblock, and then answered in chunks. */
export const chblockRefusers = new WeakSet<Cluster>();

/** A split for all of the route's ranges. It stays right when it is cut into several. */
export function tikvSplit(route: Route, physicalId: number): PushedSplit | LookupSplit {
  const { pushdown, fallback, fetch } = route;
  const ranges = rangesOf(route, physicalId);
  if (fetch) return { kind: "lookup", ranges, lookup: lookupOf(route, fetch, physicalId) };
  const attempt = attemptOf(route, fallback ?? pushdown, physicalId, tikvEncoding(pushdown.scope.settings));
  return { kind: "pushed", ranges, attempts: [attempt] };
}

export function tiflashSplit(route: Route, physicalId: number, { snapshot, schema, settings }: Statement): PushedSplit {
  const { pushdown, fallback } = route;
  const wanted = settingValue(settings, CODEC_FORMAT);
  const takesChblock =
    !chblockRefusers.has(snapshot.cluster) && resultColumns(pushdown).every(({ type }) => canEncode("chblock", type));
  const encodings: ResultEncoding[] = wanted === "chblock" && takesChblock ? [wanted] : [];
  const tiflash = { schemaVersion: schema.version, hasFallback: fallback !== undefined };
  const attempts = [...encodings, tikvEncoding(settings)].map((encoding): Attempt => {
    return { ...attemptOf(route, pushdown, physicalId, encoding), tiflash };
  });
  if (fallback) attempts.push(attemptOf(route, fallback, physicalId, tikvEncoding(settings)));
  return { kind: "pushed", ranges: rangesOf(route, physicalId), attempts };
}

function rangesOf({ index, seek, pushdown }: Route, physicalId: number): KeyRange[] {
  return index ? indexRanges(index, physicalId, seek) : recordRanges(pushdown.scope.table, physicalId, seek);
}

/** Asked for chblock, TiKV would send chunks under that name. */
function tikvEncoding(settings: Settings): ResultEncoding {
  return settingValue(settings, CODEC_FORMAT) === "default" ? "default" : "chunk";
}

function attemptOf(
  { index, direction }: Route,
  pushdown: Pushdown,
  physicalId: number,
  encoding: ResultEncoding,
): Attempt {
  const descending = direction === "descending";
  return {
    plan: encodePlan(pushdown, { physicalId, index, descending, encoding }),
    columns: resultColumns(pushdown),
    ...pagingOf(pushdown),
    // A stream that breaks is taken up again after the last key that it reached.
    streaming: !descending && settingValue(pushdown.scope.settings, STREAMING),
  };
}

/** A page is a fresh run of the plan, so a reduction must see its region whole. */
function pagingOf({ reduction, scope }: Pushdown): Readonly<{ paged: boolean; firstPageRows: number }> {
  return { paged: !reduction, firstPageRows: settingValue(scope.settings, FIRST_PAGE_ROWS) };
}

function lookupOf({ index, pushdown, direction }: Route, fetch: Pushdown, physicalId: number): Lookup {
  const { table, settings, newCollations } = pushdown.scope;
  const parts = handleParts(table).map(({ column: { type }, prefixLength }) => ({ type, prefixLength }));
  const descending = direction === "descending";
  return {
    entries: { plan: encodeHandlePlan(pushdown, index!, { physicalId, descending }), ...pagingOf(pushdown) },
    rows: { plan: encodePlan(fetch, { physicalId, encoding: tikvEncoding(settings) }) },
    handle: { physicalId, newCollations, parts: table.handle === "common" ? parts : undefined },
    batchRows: settingValue(settings, LOOKUP_BATCH_ROWS),
    concurrency: settingValue(settings, LOOKUP_CONCURRENCY),
    names: { table: table.name, index: index!.name },
  };
}
