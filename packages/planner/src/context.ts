import type { Catalog, CatalogSnapshot, Expression, Settings, Table, TableOptions, Value, View } from "@tindra/core";
import type { Syntax } from "@tindra/sql";

export type Namespace = Readonly<{ catalog: string; database: string }>;

/** Its query is resolved anew at each use, in the namespace that was current when the view was made. */
export type QueryView = Readonly<{
  kind: "query";
  name: string;
  query: Syntax.Query;
  columns?: readonly Syntax.Identifier[];
  namespace: Namespace;
}>;

export type TemporaryView =
  Readonly<{ kind: "table"; load: (options?: TableOptions) => Promise<Table | View> }> | QueryView;

/** Computes expressions that read no column, and throws the first error. */
export type Evaluate = (expressions: readonly Expression[]) => Value[];

/** All that planning one statement knows of the session. */
export type PlanningContext = Readonly<{
  namespace: Namespace;
  catalogs: readonly Pick<Catalog, "name" | "defaultDatabase">[];
  /** Gives the same snapshot each time that it is asked for a catalog. */
  snapshot: (catalog: string) => Promise<CatalogSnapshot>;
  /** By lower-case name. */
  views: ReadonlyMap<string, TemporaryView>;
  settings: Settings;
  evaluate: Evaluate;
  /** Tindra's own. */
  version: string;
}>;
