/** Fetches all that a statement names, at once and before analysis, so that nothing after it has to wait. */
import { type Span, type Table, TindraError } from "@tindra/core";
import { type Syntax, tooComplex } from "@tindra/sql";
import type { PlanningContext, QueryView } from "../context.ts";
import type { Environment } from "./environment.ts";
import { childNodes } from "./syntax.ts";
import { resolveMoment } from "./time-travel.ts";
import { findTable, folded, locateTable, quoted } from "./names.ts";

const MAX_VIEW_DEPTH = 32;

/** What each table name of the syntax tree stands for. The names of common tables are left out. */
export type Sources = ReadonlyMap<Syntax.TableName, Table | QueryView>;

type Place = Readonly<{
  context: PlanningContext;
  commonTables: ReadonlySet<string>;
  enclosingViews: readonly string[];
}>;

export async function loadSources(root: object, environment: Environment): Promise<Sources> {
  const { context } = environment;
  const wanted = new Map<Syntax.TableName, (() => Promise<Table>) | QueryView>();
  const expanded = new Set<QueryView>();
  const tables = new Map<string, Promise<Table>>();

  const visit = (node: object, place: Place): void => {
    if (isNode(node, "table")) return visitName(node, place);
    if (isNode(node, "with")) return visitWith(node, place);
    for (const child of childNodes(node)) visit(child, place);
  };

  const visitWith = ({ tables: defined, input }: Syntax.With, place: Place): void => {
    const commonTables = new Set(place.commonTables);
    for (const { alias, query } of defined) {
      visit(query, { ...place, commonTables });
      commonTables.add(folded(alias.name));
    }
    visit(input, { ...place, commonTables });
  };

  const visitName = (node: Syntax.TableName, place: Place): void => {
    const { name } = node;
    const bare = name.parts.length === 1 ? folded(name.parts[0]!) : undefined;
    if (bare !== undefined && place.commonTables.has(bare)) return;
    const view = bare === undefined ? undefined : context.views.get(bare);
    if (view?.kind === "query") return void wanted.set(node, expand(view, name.span, place));
    const options = {
      partitions: node.partitions?.map((each) => each.name),
      asOf: node.asOf && resolveMoment(node.asOf, environment),
    };
    const key = folded(
      JSON.stringify([view ? bare : locateTable(name, place.context), options.partitions, String(options.asOf)]),
    );
    wanted.set(node, () => {
      if (!tables.has(key)) tables.set(key, findTable(name, place.context, options) as Promise<Table>);
      return tables.get(key)!;
    });
  };

  const expand = (view: QueryView, span: Span, place: Place): QueryView => {
    const enclosingViews = [...place.enclosingViews, folded(view.name)];
    checkViewPath(enclosingViews, span);
    if (expanded.has(view)) return view;
    visit(view.query, { context: { ...context, namespace: view.namespace }, commonTables: new Set(), enclosingViews });
    expanded.add(view);
    return view;
  };

  visit(root, { context, commonTables: new Set(), enclosingViews: [] });
  // No request may outlive the statement, and the first error in the text is the one to report.
  const loading = [...wanted].map(
    async ([node, source]) => [node, "kind" in source ? source : await source()] as const,
  );
  await Promise.allSettled(loading);
  return new Map(await Promise.all(loading));
}

function checkViewPath(path: readonly string[], span: Span): void {
  if (path.length > MAX_VIEW_DEPTH) throw tooComplex(`nests more than ${MAX_VIEW_DEPTH} views`, span);
  if (path.indexOf(path.at(-1)!) === path.length - 1) return;
  const cycle = path.map((name) => quoted(name)).join(" -> ");
  throw new TindraError("RECURSIVE_VIEW", `A view cannot read itself: ${cycle}.`, { span });
}

type Visited = Syntax.TableName | Syntax.With;

function isNode<Kind extends Visited["kind"]>(node: object, kind: Kind): node is Extract<Visited, { kind: Kind }> {
  return "kind" in node && node.kind === kind;
}
