/** Asks tables for their statistics, which they read only then. A query that names one row has no use for any. */
import { conjunctsOf, type Expression, type LogicalPlan, outputOf, type Scan } from "@tindra/core";
import { columnsRead } from "../logical/columns.ts";
import { subplansOf } from "../logical/tree.ts";

export async function loadStatistics(root: LogicalPlan): Promise<void> {
  const nodes = nodesOf(root);
  const scans = nodes.filter((node) => node.kind === "scan");
  const conditions = nodes.flatMap((node) => ("condition" in node ? conjunctsOf(node.condition) : []));
  const origins = originsIn(nodes);
  if (scans.length === 1 && namesRows(scans[0]!, origins(conditions.flatMap(fixedColumn)))) return;
  const tested = origins(conditions.flatMap(testedColumns));
  const loads = scans.map(async (scan) => scan.table.statistics.load?.(fieldsAmong(scan, tested)));
  await Promise.all(loads);
}

function nodesOf(root: LogicalPlan): LogicalPlan[] {
  const nodes = new Set([root]);
  for (const node of nodes)
    for (const input of node.kind === "shared" ? [node.plan] : subplansOf(node)) nodes.add(input);
  return [...nodes];
}

/** Gives the ids of some columns, and of all that they are other names for. */
function originsIn(nodes: readonly LogicalPlan[]): (ids: readonly number[]) => ReadonlySet<number> {
  const sources = new Map<number, readonly Expression[]>();
  for (const node of nodes) {
    const named = node.kind === "project" ? node.columns : node.kind === "aggregate" ? node.keys : [];
    for (const { attribute, expression } of named)
      if (attribute !== expression) sources.set(attribute.id, [expression]);
    if (node.kind !== "union" && node.kind !== "shared") continue;
    const inputs = (node.kind === "union" ? node.inputs : [node.plan]).map(outputOf);
    node.output.forEach(({ id }, index) =>
      sources.set(
        id,
        inputs.map((columns) => columns[index]!),
      ),
    );
  }
  return (ids) => {
    const found = new Set(ids);
    for (const id of found)
      for (const source of sources.get(id) ?? []) if (source.kind === "column") found.add(source.id);
    return found;
  };
}

/** Those that are compared with constants. */
function testedColumns(condition: Expression): number[] {
  const columns = columnsRead(condition);
  if (columns.length === 1) return [columns[0]!.id];
  return condition.kind === "call" && ["and", "or", "not"].includes(condition.name)
    ? condition.args.flatMap(testedColumns)
    : [];
}

function fixedColumn(condition: Expression): number[] {
  if (condition.kind !== "call" || (condition.name !== "=" && condition.name !== "in")) return [];
  const [varying, other] = condition.args.filter((argument) => columnsRead(argument).length > 0);
  const column = varying?.kind === "cast" && varying.type.kind === "decimal" ? varying.args[0] : varying;
  return column?.kind === "column" && !other ? [column.id] : [];
}

function namesRows(scan: Scan, fixed: ReadonlySet<number>): boolean {
  const fields = fieldsAmong(scan, fixed);
  return scan.table.uniqueKeys.some((key) => key.every((field) => fields.includes(field)));
}

function fieldsAmong({ fields, output }: Scan, ids: ReadonlySet<number>): number[] {
  return fields.filter((_, index) => ids.has(output[index]!.id));
}
