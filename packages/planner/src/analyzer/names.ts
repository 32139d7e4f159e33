/** From the names of databases and tables to the things themselves. */
import { type CatalogSnapshot, didYouMean, type Table, type TableOptions, TindraError, type View } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import type { Namespace, PlanningContext } from "../context.ts";

export type TableLocation = Namespace & Readonly<{ table: string }>;

type Names = Pick<PlanningContext, "namespace" | "catalogs">;

export function folded(name: string): string {
  return name.toLowerCase();
}

export function quoted(...parts: readonly string[]): string {
  return parts.map((part) => `\`${part.replaceAll("`", "``")}\``).join(".");
}

function catalogNamed(name: string, { catalogs }: Names): Names["catalogs"][number] | undefined {
  return catalogs.find((catalog) => folded(catalog.name) === folded(name));
}

export function locateDatabase({ parts, span }: Syntax.Name, context: Names): Namespace {
  const [first, second, ...rest] = parts as readonly [string, ...string[]];
  const catalog = catalogNamed(first, context);
  if (rest.length > 0) {
    const detail = `${quoted(...parts)} has too many parts. A full name is catalog.database.table.`;
    throw new TindraError("REQUIRES_SINGLE_PART_NAMESPACE", detail, { span });
  }
  if (catalog) return { catalog: catalog.name, database: second ?? catalog.defaultDatabase };
  if (second === undefined) return { catalog: context.namespace.catalog, database: first };
  const advice = didYouMean(
    first,
    context.catalogs.map(({ name }) => name),
  );
  throw new TindraError("CATALOG_NOT_FOUND", `There is no catalog ${quoted(first)}.${advice}`, { span });
}

export function locateTable({ parts, span }: Syntax.Name, context: Names): TableLocation {
  const namespace =
    parts.length === 1 ? context.namespace : locateDatabase({ parts: parts.slice(0, -1), span }, context);
  return { ...namespace, table: parts.at(-1)! };
}

/** A table of a catalog, or a temporary view over files. */
export async function findTable(
  name: Syntax.Name,
  context: PlanningContext,
  options?: TableOptions,
): Promise<Table | View> {
  const view = name.parts.length === 1 ? context.views.get(folded(name.parts[0]!)) : undefined;
  if (view?.kind === "table") return view.load(options);
  const location = locateTable(name, context);
  const snapshot = await context.snapshot(location.catalog);
  const table = await snapshot.table(location.database, location.table, options);
  if (table) return table;
  const views = name.parts.length === 1 ? [...context.views.keys()] : [];
  // The snapshot's lists are today's, and say nothing of the past.
  const why =
    options?.asOf === undefined
      ? await whyMissing(location, snapshot, views)
      : ` in ${quoted(location.catalog, location.database)} at that time.`;
  const detail = `The table or view ${quoted(...name.parts)} cannot be found${why}`;
  throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", detail, { span: name.span });
}

async function whyMissing(
  location: TableLocation,
  snapshot: CatalogSnapshot,
  views: readonly string[],
): Promise<string> {
  const { catalog, database, table } = location;
  const tables = await snapshot.tableNames(database);
  if (tables) return ` in ${quoted(catalog, database)}.${didYouMean(table, [...tables, ...views])}`;
  return `: ${quoted(catalog)} has no database ${quoted(database)}.${didYouMean(database, await snapshot.databases())}`;
}
