import { didYouMean, type Field, TindraError } from "@tindra/core";
import { defineSource } from "@tindra/files";
import { checkView, locateTable } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import { ELSEWHERE } from "../session/locate.ts";
import type { Scope, StoredView } from "../session/scope.ts";
import { findName } from "./names.ts";
import type { Outcome } from "./outcome.ts";

export function viewNamed({ parts }: Syntax.Name, { state }: Scope): StoredView | undefined {
  return parts.length === 1 ? state.views.get(parts[0]!.toLowerCase()) : undefined;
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
  const load = defineSource({ name: name.name, fields: columns && fieldsOf(columns), format, options });
  await load(scope.settings);
  return withView({ kind: "source", name: name.name, load }, scope);
}

export async function dropView({ name, ifExists }: Syntax.DropView | Syntax.DropTable, scope: Scope): Promise<Outcome> {
  const view = viewNamed(name, scope);
  const views = [...scope.state.views];
  if (view) return { views: new Map(views.filter(([, each]) => each !== view)) };
  const text = name.parts.join(".");
  const { catalog, database, table } = locateTable(name, scope);
  const tables = await (await scope.snapshot(catalog)).tableNames(database);
  if (findName(tables ?? [], table) !== undefined) {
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
  if (replace || !scope.views.has(name.name.toLowerCase())) return;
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
