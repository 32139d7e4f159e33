import type { Catalog, CatalogSnapshot, Expression, Settings, StatementContext, Table, Value } from "@tindra/core";
import { evaluateConstants } from "@tindra/exec/inline";
import { sparkCatalog } from "@tindra/files";
import type { Namespace, PlanningContext, TemporaryView } from "@tindra/planner";
import type { Engine } from "../engine/engine.ts";

export type SessionState = Readonly<{
  namespace: Namespace;
  settings: Settings;
  /** By lower-case name. */
  views: ReadonlyMap<string, StoredView>;
}>;

/** A view over files is read with the settings of the statement that uses it. */
export type StoredView =
  | Extract<TemporaryView, { kind: "query" }>
  | Readonly<{ kind: "source"; name: string; load: (settings: Settings) => Promise<Table> }>;

/** All that one statement sees. It takes a catalog's snapshot when it first names that catalog. */
export class Scope implements PlanningContext, StatementContext {
  readonly engine: Engine;
  readonly state: SessionState;
  readonly signal: AbortSignal;
  readonly namespace: Namespace;
  readonly settings: Settings;
  readonly catalogs: readonly Catalog[];
  readonly views: ReadonlyMap<string, TemporaryView>;
  readonly warn: (message: string) => void;
  readonly #snapshots = new Map<string, Promise<CatalogSnapshot>>();

  constructor(engine: Engine, state: SessionState, signal: AbortSignal, warn: (message: string) => void) {
    const { namespace, settings, views } = state;
    const warned = new Set<string>();
    this.engine = engine;
    this.state = state;
    this.signal = signal;
    this.namespace = namespace;
    this.settings = settings;
    this.catalogs = [engine.tidb, sparkCatalog((name) => this.#fileView(name))];
    this.views = new Map(
      [...views].map(([key, view]) => [
        key,
        view.kind === "query" ? view : { kind: "table", load: () => view.load(settings) },
      ]),
    );
    this.warn = (message) => {
      if (!warned.has(message)) warn(message);
      warned.add(message);
    };
  }

  readonly evaluate = (expressions: readonly Expression[]): Value[] => evaluateConstants(expressions, this.settings);

  readonly snapshot = (catalog: string): Promise<CatalogSnapshot> => {
    if (!this.#snapshots.has(catalog)) {
      this.#snapshots.set(catalog, this.catalogs.find(({ name }) => name === catalog)!.snapshot(this));
    }
    return this.#snapshots.get(catalog)!;
  };

  async release(): Promise<void> {
    await Promise.allSettled([...this.#snapshots.values()].map(async (snapshot) => (await snapshot).release()));
  }

  async #fileView(name: string): Promise<Table | undefined> {
    const view = this.views.get(name.toLowerCase());
    return view?.kind === "table" ? view.load() : undefined;
  }
}
