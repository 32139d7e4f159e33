/** Fetches all that a statement names, at once and before analysis, so that nothing after it has to wait. */
import { type Span, type Table, TindraError, type View } from "@tindra/core";
import { loadMysqlParser, type MysqlParser, type Syntax, tooComplex } from "@tindra/sql";
import type { PlanningContext, QueryView } from "../context.ts";
import type { Environment } from "./environment.ts";
import { blameView } from "./mysql/view.ts";
import { findTable, folded, locateTable, quoted } from "./names.ts";
import { bareName, checkNoOptions, tableNamesIn } from "./syntax.ts";
import { resolveMoment } from "./time-travel.ts";

const MAX_VIEW_DEPTH = 32;

/** It has a parser if it has generated columns to compute. */
export type LoadedTable = Readonly<{ kind: "table"; table: Table; parser?: MysqlParser }>;

/** A view that a database stores. Views with the same text share a tree, so each has its own sources. */
export type StoredView = Readonly<{ kind: "stored"; view: View; query: Syntax.Query; sources: Sources }>;

export type Source = LoadedTable | StoredView | QueryView;

/** What each table name of the syntax tree stands for. The names of common tables are left out. */
export type Sources = ReadonlyMap<Syntax.TableName, Source>;

export async function loadSources(root: object, environment: Environment): Promise<Sources> {
  const wanted = new Map<Syntax.TableName, () => Source | Promise<Source>>();
  const expanded = new Set<QueryView>();
  const loaded = new Map<string, Promise<Source>>();

  const visit = (tree: object, context: PlanningContext, enclosingViews: readonly string[]): void => {
    for (const node of tableNamesIn(tree)) {
      const view = context.views.get(bareName(node) ?? "");
      if (view?.kind !== "query") {
        wanted.set(node, loader(node, context, view !== undefined));
        continue;
      }
      const path = [...enclosingViews, quoted(folded(view.name))];
      checkNoOptions(node);
      checkViewPath(path, node.span);
      if (!expanded.has(view)) visit(view.query, { ...context, namespace: view.namespace }, path);
      expanded.add(view);
      wanted.set(node, () => view);
    }
  };

  const loader = (
    { name, partitions, asOf }: Syntax.TableName,
    context: PlanningContext,
    isTemporary: boolean,
  ): (() => Promise<Source>) => {
    const options = {
      partitions: partitions?.map((each) => each.name),
      asOf: asOf && resolveMoment(asOf, environment),
    };
    const key = folded(
      JSON.stringify([isTemporary ? name.parts : locateTable(name, context), options.partitions, String(options.asOf)]),
    );
    return () => {
      if (!loaded.has(key))
        loaded.set(
          key,
          findTable(name, context, options).then((found) => sourceOf(found, name.span, [], new Map())),
        );
      return loaded.get(key)!;
    };
  };

  visit(root, environment.context, []);
  return new Map(await inOrder([...wanted].map(async ([node, load]) => [node, await load()] as const)));
}

/** `expanded` has the stored views that have been met under the outermost, by name. */
async function sourceOf(
  found: Table | View,
  span: Span,
  enclosingViews: readonly string[],
  expanded: Map<string, StoredView>,
): Promise<Source> {
  if ("fields" in found) {
    const hasGenerated = found.fields.some(({ generated }) => generated !== undefined);
    return { kind: "table", table: found, parser: hasGenerated ? await loadMysqlParser() : undefined };
  }
  const name = folded(quoted(...found.name.slice(-2)));
  const path = [...enclosingViews, name];
  checkViewPath(path, span);
  if (expanded.has(name)) return expanded.get(name)!;
  try {
    const query = (await loadMysqlParser()).query(found.text);
    const nodes = tableNamesIn(query);
    const opened = await inOrder(nodes.map((node) => openFor(found, node)));
    const sources = new Map<Syntax.TableName, Source>();
    // One by one, so that a view is expanded once however often it is named.
    for (const [index, node] of nodes.entries())
      sources.set(node, await sourceOf(opened[index]!, span, path, expanded));
    expanded.set(name, { kind: "stored", view: found, query, sources });
    return expanded.get(name)!;
  } catch (error) {
    throw blameView(found, error, span);
  }
}

async function openFor(view: View, { name: { parts }, partitions }: Syntax.TableName): Promise<Table | View> {
  const found = await view.open(
    parts.at(-2),
    parts.at(-1)!,
    partitions?.map(({ name }) => name),
  );
  if (!found) throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", `There is no stored table or view ${quoted(...parts)}.`);
  return found;
}

/** No request may outlive the statement, and the first error in the text is the one to report. */
async function inOrder<T>(loading: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(loading);
  return Promise.all(loading);
}

function checkViewPath(path: readonly string[], span: Span): void {
  if (path.length > MAX_VIEW_DEPTH) throw tooComplex(`nests more than ${MAX_VIEW_DEPTH} views`, span);
  if (path.indexOf(path.at(-1)!) === path.length - 1) return;
  throw new TindraError("RECURSIVE_VIEW", `A view cannot read itself: ${path.join(" -> ")}.`, { span });
}
