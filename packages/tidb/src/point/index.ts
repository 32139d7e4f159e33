/** Filters that spell out whole unique keys need no scan: the rows are fetched by key, and decoded on this thread. */
import { attributesIn, type Description, type Expression, type FilterVerdict } from "@tindra/core";
import { type ScanAnswer, type ScanOffer, settingValue } from "@tindra/core";
import { compareKeys } from "@tindra/tikv";
import { INDEX_READS } from "../access/settings.ts";
import { type PhysicalTable, prunePartitions } from "../partitions/prune.ts";
import type { ScannedColumn } from "../pushdown/scope.ts";
import { visibleColumns } from "../schema/columns.ts";
import type { Target } from "../statement.ts";
import { isKeyedByValue } from "./datum.ts";
import type { Location } from "./entry.ts";
import { keyAt, type UniqueKey, uniqueKeysOf } from "./keys.ts";
import { MAX_POINTS, type Point, pointsOf } from "./points.ts";
import { readPoints } from "./read.ts";

const EXACT: FilterVerdict = { kind: "exact" };
const LEFT: FilterVerdict = { kind: "unsupported", reason: "a point get only fetches rows" };

type Lookup = Readonly<{ key: UniqueKey; exact: readonly Expression[]; locations: readonly Location[] }>;

/** Undefined unless the filters fix every column of a primary or unique key, to a few values. */
export function answerPointGet(target: Target, { scan, filters, needed }: ScanOffer): ScanAnswer | undefined {
  if (filters.length === 0) return undefined;
  const columns = visibleColumns(target.stored.info);
  const scanned = scan.output.map((attribute, index) => ({ attribute, column: columns[scan.fields[index]!]! }));
  const partitions = prunePartitions(target, scanned, filters);
  const lookup = findLookup(target, scanned, filters, partitions);
  if (!lookup) return undefined;

  const { key, exact, locations } = lookup;
  const tested = attributesIn(filters.filter((filter) => !exact.includes(filter))).map(({ id }) => id);
  const returned = scanned.filter(({ attribute: { id } }) => needed.has(id) || tested.includes(id));
  // Another route refuses it by name.
  if (returned.some(({ column }) => column.generated?.stored === false)) return undefined;
  const read = {
    locations,
    index: key.index,
    physicalIds: partitions.map(({ id }) => id),
    scanned: returned,
  };
  const source = {
    description: describe(target, lookup, partitions),
    maxRows: locations.length,
    read: () => readPoints(target, read),
  };
  return {
    plan: { kind: "read", source, output: returned.map(({ attribute }) => attribute) },
    verdicts: filters.map((filter) => (exact.includes(filter) ? EXACT : LEFT)),
    reduced: false,
  };
}

function findLookup(
  target: Target,
  scanned: readonly ScannedColumn[],
  filters: readonly Expression[],
  partitions: readonly PhysicalTable[],
): Lookup | undefined {
  const { statement, stored, newCollations } = target;
  const keyed = scanned.filter(({ attribute, column }) => isKeyedByValue(column, attribute.type));
  for (const key of uniqueKeysOf(stored.info)) {
    if (key.index && !settingValue(statement.settings, INDEX_READS)) break;
    const columns = key.columns.map(({ id }) => keyed.find(({ column }) => column.id === id));
    const found = columns.every((column) => column !== undefined) && pointsOf(filters, { columns, newCollations });
    const locations = found && locate(target, key, found.points, scanned, partitions);
    if (locations) return { key, exact: found.exact, locations };
  }
  return undefined;
}

/** In key order, and each once. A point is looked for in every partition that may hold it. */
function locate(
  target: Target,
  key: UniqueKey,
  points: readonly Point[],
  scanned: readonly ScannedColumn[],
  partitions: readonly PhysicalTable[],
): Location[] | undefined {
  const { info } = target.stored;
  const allowed = new Set(partitions.map(({ id }) => id));
  const homesOf = (point: Point): readonly Readonly<{ id: number }>[] => {
    if (key.index?.special === "global") return [info];
    if (partitions.length <= 1) return partitions;
    const equalities = point.map(({ equality }) => equality);
    return prunePartitions(target, scanned, equalities).filter(({ id }) => allowed.has(id));
  };
  const locations: Location[] = [];
  for (const point of points) {
    for (const { id } of homesOf(point)) locations.push({ physicalId: id, key: keyAt(info, key, id, point) });
    if (locations.length > MAX_POINTS) return undefined;
  }
  locations.sort((a, b) => compareKeys(a.key, b.key));
  return locations.filter((location, index) => index === 0 || !location.key.equals(locations[index - 1]!.key));
}

function describe(
  { stored }: Target,
  { key, exact, locations }: Lookup,
  partitions: readonly PhysicalTable[],
): Description {
  const { info, database } = stored;
  const details = [
    { label: "Index", items: key.index ? [key.index.name] : [] },
    { label: "Partitions", items: info.partitioning ? partitions.map(({ name }) => name) : [] },
    { label: "Keys", items: exact },
  ];
  return {
    title: `TiKV ${locations.length > 1 ? "Batch_Point_Get" : "Point_Get"} ${database.info.name}.${info.name}`,
    details: details.filter(({ items }) => items.length > 0),
  };
}
