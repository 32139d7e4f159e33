import type { Syntax } from "@tindra/sql";
import type { ConnectOptions } from "../api.ts";
import { runChange, runInquiry } from "../commands/index.ts";
import { type Engine, startEngine } from "../engine/engine.ts";
import { resolveOptions } from "../engine/options.ts";
import { NO_RESULT, type Result } from "../results/result.ts";
import { Activity, keepingAlive } from "./activity.ts";
import { runQuery, runWrite } from "./execute.ts";
import { type Change, isChange, isWrite } from "./kinds.ts";
import { Scope, type SessionState } from "./scope.ts";

type Warn = (message: string) => void;

/**
 * The current database, the settings and the temporary views. Statements run side by side, each with the state as it
 * was when it started, except that each waits for the USE, SET or DDL that was started before it.
 */
export class Session {
  readonly activity = new Activity();
  readonly #engine: Engine;
  readonly #warn: Warn;
  /** The state once every change that has been started is done. It never rejects. */
  #state: Promise<SessionState>;
  #closing: Promise<void> | undefined;

  private constructor(engine: Engine, warn: Warn) {
    const { name: catalog, defaultDatabase: database } = engine.clusters.named[0]!;
    this.#engine = engine;
    this.#warn = warn;
    this.#state = Promise.resolve({ namespace: { catalog, database }, settings: engine.settings, views: new Map() });
  }

  static open(options: ConnectOptions, warn: Warn): Promise<Session> {
    return keepingAlive(async () => new Session(await startEngine(resolveOptions(options)), warn));
  }

  /** Gives at least one result, so that the columns are known even without rows. */
  async *run(statement: Syntax.Statement, signal: AbortSignal): AsyncGenerator<Result, void, void> {
    if (isChange(statement)) return yield await this.#change(statement, signal);
    const state = await this.#state;
    const open = (mayPresume = false): Scope => new Scope(this.#engine, state, signal, this.#warn, mayPresume);
    signal.throwIfAborted();
    if (statement.kind === "query") return yield* runQuery(statement, open);
    const scope = open();
    try {
      yield await (isWrite(statement) ? runWrite(statement, scope) : runInquiry(statement, scope));
    } finally {
      await scope.release();
    }
  }

  close(): Promise<void> {
    return (this.#closing ??= keepingAlive(async () => {
      await this.activity.close();
      await this.#engine.close();
    }));
  }

  async #change(statement: Change, signal: AbortSignal): Promise<Result> {
    const before = this.#state;
    const done = before.then(async (state) => {
      signal.throwIfAborted();
      const scope = new Scope(this.#engine, state, signal, this.#warn);
      const { result = NO_RESULT, ...changed } = await runChange(statement, scope).finally(() => scope.release());
      return { result, state: { ...state, ...changed } };
    });
    this.#state = done.then(
      ({ state }) => state,
      () => before,
    );
    return (await done).result;
  }
}
