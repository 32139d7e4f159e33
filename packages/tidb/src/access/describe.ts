/** Renders a route for EXPLAIN, in TiDB's words. */
import { call, type Description, type Expression, formatValue, isVariableWidth, settingValue } from "@tindra/core";
import { TIME_ZONE, type TimeZone } from "@tindra/core";
import { asBuffer } from "@tindra/tidb-codec";
import type { PhysicalTable } from "../partitions/prune.ts";
import type { Reduction } from "../pushdown/reduction.ts";
import type { Target } from "../statement.ts";
import type { Choice } from "./choose.ts";
import { indexParts } from "./keys.ts";
import type { Edge } from "./ranges/intervals.ts";
import type { Path } from "./ranges/seek.ts";

type Detail = Description["details"][number];

/** EXPLAIN lists fewer, and says how many it left out. */
const MAX_FORMATTED_RANGES = 100;

export function describeRoute(target: Target, choice: Choice): Description {
  const { index, seek, pushdown, fetch, direction, partitions, estimate } = choice;
  const { scope, filters, reduction, reductionRefusal } = pushdown;
  const { table, engine } = scope;
  const zone = settingValue(scope.settings, TIME_ZONE);
  const parts =
    index &&
    indexParts(table, index).map((part) => part.column.name + (part.prefixLength ? `(${part.prefixLength})` : ""));
  const ranges = seek?.paths.map((path, position) => (position < MAX_FORMATTED_RANGES ? formatPath(path, zone) : ""));
  const withoutReplica = partitions.filter(({ id }) => engine === "tiflash" && !table.tiflashIds.includes(id));
  const details: Detail[] = [
    { label: "Index", items: index ? [`${index.name}(${parts!.join(", ")})`] : [] },
    describePartitions(target, partitions),
    { label: "Read from TiKV", items: withoutReplica.map(({ name }) => name) },
    { label: "RangeFilter", items: seek?.filters ?? [] },
    { label: "Ranges", items: ranges?.length === 0 ? ["none"] : (ranges ?? []) },
    { label: "Keep Order", items: direction ? [direction] : [] },
    {
      label: "Selection",
      items: filters.map(({ offered }) => offered).filter((each) => !seek?.filters.includes(each)),
    },
    ...(reduction ? describeReduction(reduction.offered) : []),
    { label: "Not reduced", items: reductionRefusal ? [reductionRefusal] : [] },
    { label: "Rows scanned", items: estimate.isGuess ? [] : [`~${Math.ceil(estimate.scannedRows)}`] },
  ];
  const reader = fetch ? "IndexLookUp" : index ? "IndexReader" : "TableReader";
  return { title: `${engine === "tikv" ? "TiKV" : "TiFlash"} ${reader} ${nameOf(target)}`, details };
}

export function describeCachedScan(target: Target, partitions: readonly PhysicalTable[]): Description {
  return { title: `ColumnCache ${nameOf(target)}`, details: [describePartitions(target, partitions)] };
}

function nameOf({ stored }: Target): string {
  return `${stored.database.info.name}.${stored.info.name}`;
}

function describePartitions({ stored: { info } }: Target, partitions: readonly PhysicalTable[]): Detail {
  const names = partitions.length > 0 ? partitions.map(({ name }) => name) : ["none"];
  return { label: "Partitions", items: info.partitioning ? names : [] };
}

/** As in `(1 5, 1 +inf]`: the first column is 1, and the second is above 5. */
function formatPath(path: Path, zone: TimeZone): string {
  const { from, to } = path.at(-1)!;
  const points = path.slice(0, -1).map((point) => point.from);
  const [low, high] = [from, to].map((edge) => [...points, edge].map((each) => formatEdge(each, zone)).join(" "));
  return `${from.isIncluded ? "[" : "("}${low}, ${high}${to.isIncluded ? "]" : ")"}`;
}

function formatEdge({ shown }: Edge, zone: TimeZone): string {
  if (typeof shown === "string") return shown;
  const { value, type } = shown;
  if (value instanceof Uint8Array) return `0x${asBuffer(value).toString("hex")}`;
  const text = formatValue(value!, type, zone);
  return isVariableWidth(type) ? JSON.stringify(text) : text;
}

function describeReduction(reduction: Reduction): Detail[] {
  if (reduction.kind === "aggregate") {
    const aggregates = reduction.aggregates.map(({ name, argument, attribute }): Expression | string =>
      argument ? call(name, [argument], attribute.type) : `${name}(*)`,
    );
    return [
      { label: "Aggregates", items: aggregates },
      { label: "Group By", items: reduction.keys.map(({ expression }) => expression) },
    ];
  }
  const orders = reduction.kind === "top" ? reduction.orders : [];
  return [
    {
      label: "Order By",
      items: orders.map(({ expression, descending }) =>
        descending ? call("desc", [expression], expression.type) : expression,
      ),
    },
    { label: "Limit", items: [String(reduction.count)] },
  ];
}
