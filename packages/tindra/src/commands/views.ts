import { didYouMean, type Field, TindraError, unsupported } from "@tindra/core";
import { defineSource } from "@tindra/files";
import { checkView, locateTable, type Namespace } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import { ELSEWHERE } from "../session/locate.ts";
import { isHomeOf, isTable, type LoadSource, type Scope, type StoredView } from "../session/scope.ts";
import type { Outcome } from "./outcome.ts";
import { defineTidbSource } from "./tidb-source.ts";

/** A view over a source also answers to its full name in spark_catalog. */
export function viewNamed(name: Syntax.Name, scope: Scope): StoredView | undefined {
  const view = scope.state.views.get(name.parts.at(-1)!.toLowerCase());
  if (!view || (name.parts.length === 1 && !isTable(view))) return view;
  const place = locateTable(name, scope);
  return isHomeOf(view, place) || (view.kind === "source" && isInSparkCatalog(place)) ? view : undefined;
}

function isInSparkCatalog({ catalog, database }: Namespace): boolean {
  return catalog === "spark_catalog" && database.toLowerCase() === "default";
}

export async function createView(command: Syntax.CreateView, scope: Scope): Promise<Outcome> {
  const { name, query, columns } = command;
  refuseTakenName(command, scope);
  const view = { kind: "query", name: name.name, query, columns, namespace: scope.namespace } as const;
  await checkView(view, scope);
  return withView(withoutSpans(view), scope);
}

export async function createSourceView(command: Syntax.CreateSourceView, scope: Scope): Promise<Outcome> {
  const { name, columns, format, options } = command;
  refuseTakenName(command, scope);
  if (!isTidb(format)) return withSource(name.name, defineFileSource(command), scope);
  if (columns) throw unsupported("A list of columns with USING tidb", "They come from TiDB's table.", name.span);
  return withSource(name.name, defineTidbSource(options, scope), scope);
}

/** spark_catalog keeps nothing on disk, so this table lasts as long as the session. */
export async function createSourceTable(command: Syntax.CreateSourceTable, scope: Scope): Promise<Outcome> {
  const { name, format, options } = command;
  if (!isTidb(format)) {
    throw unsupported(`CREATE TABLE with USING ${format.name}`, "Read a file with CREATE TEMPORARY VIEW.", format.span);
  }
  const { catalog, database, table } = locateTable(name, scope);
  const isTaken =
    scope.state.views.has(table.toLowerCase()) || (await (await scope.snapshot(catalog)).table(database, table));
  if (!isTaken) return withSource(table, defineTidbSource(options, scope), scope, { catalog, database });
  return refuseTakenTable(command);
}

export function namesSourceTable(name: Syntax.Name, scope: Scope): boolean {
  const view = viewNamed(name, scope);
  return view !== undefined && isTable(view);
}

export function refuseTakenTable({ name, ifNotExists }: Syntax.CreateSourceTable | Syntax.CreateTable): Outcome {
  if (ifNotExists) return {};
  const detail = `\`${name.parts.at(-1)}\` already exists. Choose another name, or drop it first.`;
  throw new TindraError("TABLE_OR_VIEW_ALREADY_EXISTS", detail, name);
}

function isTidb(format: Syntax.Identifier): boolean {
  return format.name.toLowerCase() === "tidb";
}

function defineFileSource({ name, columns, format, options }: Syntax.CreateSourceView): LoadSource {
  const load = defineSource({ name: name.name, fields: columns && fieldsOf(columns), format, options });
  return ({ settings }, { partitions, asOf } = {}) => {
    if (partitions === undefined && asOf === undefined) return load(settings);
    throw unsupported(`${partitions ? "PARTITION" : "TIMESTAMP AS OF"} on \`${name.name}\`, which reads files,`);
  };
}

async function withSource(name: string, load: LoadSource, scope: Scope, home?: Namespace): Promise<Outcome> {
  await load(scope);
  return withView({ kind: "source", name, load, home }, scope);
}

export async function dropView({ name, ifExists }: Syntax.DropView | Syntax.DropTable, scope: Scope): Promise<Outcome> {
  const view = viewNamed(name, scope);
  const views = [...scope.state.views];
  if (view) return { views: new Map(views.filter(([, each]) => each !== view)) };
  const text = name.parts.join(".");
  const { catalog, database, table } = locateTable(name, scope);
  if (await (await scope.snapshot(catalog)).table(database, table)) {
    throw new TindraError(
      "WRONG_COMMAND_FOR_OBJECT_TYPE",
      `\`${text}\` is not a temporary view. Use DROP TABLE.`,
      name,
    );
  }
  if (ifExists) return {};
  const advice = didYouMean(text, scope.state.views.keys());
  throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", `There is no view \`${text}\`.${advice}`, name);
}

function refuseTakenName({ name, replace }: Syntax.CreateView | Syntax.CreateSourceView, scope: Scope): void {
  if (replace || !scope.state.views.has(name.name.toLowerCase())) return;
  const detail = `The view \`${name.name}\` already exists. Use CREATE OR REPLACE, or drop it first.`;
  throw new TindraError("TEMP_TABLE_OR_VIEW_ALREADY_EXISTS", detail, name);
}

function withView(view: StoredView, { state }: Scope): Outcome {
  return { views: new Map(state.views).set(view.name.toLowerCase(), view) };
}

/** As in Spark, a column of a file can be NULL whatever its declaration says. */
function fieldsOf(columns: readonly Syntax.SourceColumn[]): Field[] {
  const seen = new Set<string>();
  return columns.map(({ name, type, comment, span }) => {
    if (seen.has(name.toLowerCase())) {
      throw new TindraError("COLUMN_ALREADY_EXISTS", `The column \`${name}\` is listed twice.`, { span });
    }
    seen.add(name.toLowerCase());
    return { name, type, comment, nullable: true };
  });
}

/** An error inside a view must not point into the text of the statement that uses it. */
function withoutSpans<T>(node: T): T {
  if (typeof node !== "object" || node === null || node instanceof Uint8Array) return node;
  if (Array.isArray(node)) return node.map(withoutSpans) as T;
  const entries = Object.entries(node).map(([key, child]) => [
    key,
    key === "span" ? ELSEWHERE : withoutSpans<unknown>(child),
  ]);
  return Object.fromEntries(entries) as T;
}
