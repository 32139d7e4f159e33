import type { Catalog, CatalogSnapshot, Expression, Settings, Table, TableOptions, Value, View } from "@tindra/core";
import { evaluateConstants } from "@tindra/exec/inline";
import { sparkCatalog } from "@tindra/files";
import type { Namespace, PlanningContext, TemporaryView } from "@tindra/planner";
import { settingsOfCatalog } from "../catalog-settings.ts";
import type { Engine } from "../engine/engine.ts";

/** The bundler fills it in. */
declare const TINDRA_VERSION: string;

export type SessionState = Readonly<{
  namespace: Namespace;
  settings: Settings;
  /** By lower-case name. */
  views: ReadonlyMap<string, StoredView>;
}>;

/** A view over files or a TiDB table is read with the settings and the snapshot of the statement that uses it. */
export type StoredView =
  | Extract<TemporaryView, { kind: "query" }>
  | Readonly<{
      kind: "source";
      name: string;
      load: LoadSource;
      /** One that was made as a table is a table of this database, and hides none elsewhere. */
      home?: Namespace;
    }>;

export function isHomeOf(view: StoredView | undefined, { catalog, database }: Namespace): boolean {
  const home = view?.kind === "source" ? view.home : undefined;
  return home?.catalog === catalog && home.database.toLowerCase() === database.toLowerCase();
}

export function isTable(view: StoredView): boolean {
  return view.kind === "source" && view.home !== undefined;
}

export type LoadSource = (scope: Scope, options?: TableOptions) => Promise<Table | View>;

/** All that one statement sees. It takes a catalog's snapshot when it first names that catalog. */
export class Scope implements PlanningContext {
  readonly version = TINDRA_VERSION;
  readonly engine: Engine;
  readonly state: SessionState;
  readonly signal: AbortSignal;
  readonly namespace: Namespace;
  readonly settings: Settings;
  readonly catalogs: readonly Catalog[];
  readonly views: ReadonlyMap<string, TemporaryView>;
  readonly warn: (message: string) => void;
  readonly #mayPresume: boolean;
  readonly #snapshots = new Map<Catalog, Promise<CatalogSnapshot>>();

  constructor(
    engine: Engine,
    state: SessionState,
    signal: AbortSignal,
    warn: (message: string) => void,
    mayPresume = false,
  ) {
    const { namespace, settings, views } = state;
    const warned = new Set<string>();
    this.engine = engine;
    this.state = state;
    this.signal = signal;
    this.#mayPresume = mayPresume;
    this.namespace = namespace;
    this.settings = settings;
    this.catalogs = [...engine.clusters.named, sparkCatalog((name, options) => this.#sourceView(name, options))];
    this.views = new Map(
      [...views]
        .filter(([, view]) => !isTable(view))
        .map(([key, view]) => [
          key,
          view.kind === "query" ? view : { kind: "table", load: (options) => view.load(this, options) },
        ]),
    );
    this.warn = (message) => {
      if (!warned.has(message)) warn(message);
      warned.add(message);
    };
  }

  readonly evaluate = (expressions: readonly Expression[]): Value[] => evaluateConstants(expressions, this.settings);

  /** With the session's own tables among the catalog's. */
  readonly snapshot = async (catalog: string): Promise<CatalogSnapshot> => {
    const snapshot = await this.snapshotOf(this.catalogs.find(({ name }) => name === catalog)!);
    if (this.views.size === this.state.views.size) return snapshot;
    const table: CatalogSnapshot["table"] = (database, name, options) =>
      isHomeOf(this.state.views.get(name.toLowerCase()), { catalog, database })
        ? this.#sourceView(name, options)
        : snapshot.table(database, name, options);
    return { ...snapshot, table };
  };

  snapshotOf(catalog: Catalog): Promise<CatalogSnapshot> {
    if (!this.#snapshots.has(catalog)) {
      const settings = settingsOfCatalog(catalog.name, this.settings);
      const context = { settings, signal: this.signal, warn: this.warn, mayPresume: this.#mayPresume };
      this.#snapshots.set(catalog, catalog.snapshot(context));
    }
    return this.#snapshots.get(catalog)!;
  }

  /** Whether the schemas that the statement was planned with are those of its snapshots. */
  async isCurrent(): Promise<boolean> {
    for (const snapshot of this.#snapshots.values()) if ((await (await snapshot).isCurrent?.()) === false) return false;
    return true;
  }

  async release(): Promise<void> {
    await Promise.allSettled([...this.#snapshots.values()].map(async (snapshot) => (await snapshot).release()));
  }

  async #sourceView(name: string, options?: TableOptions): Promise<Table | View | undefined> {
    const view = this.state.views.get(name.toLowerCase());
    return view?.kind === "source" ? view.load(this, options) : undefined;
  }
}
