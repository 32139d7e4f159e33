/**
 * An INSERT or a DELETE is one transaction, which starts at the statement's snapshot. The workers encode and prewrite
 * rows as they stream by, and this thread commits.
 *
 * The store takes a second prewrite of a key by one transaction for a retry. So the workers of an INSERT give out the
 * keys that must be unique, and the plan's result is any one of them that came twice.
 */
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  type Batch,
  call,
  literal,
  type LogicalPlan,
  newAttribute,
  passedOn,
} from "@tindra/core";
import { rowsOf, settingValue, TindraError, type Transformer, unsupported, type Write } from "@tindra/core";
import { databaseKey, type RowFormat, SYSTEM_DATABASE, tableKey } from "@tindra/tidb-codec";
import { compareKeys, Snapshot, Transaction } from "@tindra/tikv";
import { CONNECTOR, type Target } from "../statement.ts";
import { duplicateEntry } from "./duplicate.ts";
import { idSpecOf } from "./ids.ts";
import type { WriteReport, WriteSpec } from "./job.ts";
import { ROW_FORMAT_VERSION } from "./settings.ts";

export type WriteOptions = Readonly<{
  action: WriteSpec["action"];
  /** May refuse the write by throwing. It is asked at the statement's snapshot, and again at the commit's. */
  check?: (snapshot: Snapshot) => Promise<void>;
}>;

export class TableWrite implements Write {
  readonly plan: LogicalPlan;
  readonly #target: Target;
  readonly #options: WriteOptions;
  #transaction: Transaction | undefined;
  #rows = 0;

  constructor(target: Target, input: LogicalPlan, options: WriteOptions) {
    this.#target = target;
    this.#options = options;
    const { info, database } = target.stored;
    if (database.info.name.toLowerCase() === SYSTEM_DATABASE) {
      throw unsupported(
        `Writing to the system table \`${SYSTEM_DATABASE}\`.\`${info.name}\``,
        "Only its owner, TiDB or the embedded store, may change it.",
      );
    }
    const isInsert = options.action === "insert";
    const givesKeys = isInsert && (info.handle !== "row-id" || info.indexes.some(({ unique }) => unique));
    const transformer: Transformer = {
      connector: CONNECTOR,
      description: { title: `TiKV ${isInsert ? "Insert" : "Delete"} ${database.info.name}.${info.name}`, details: [] },
      start: () => this.#start(givesKeys),
      receive: (report: WriteReport) => this.#receive(report),
    };
    const key = newAttribute("key", BINARY);
    const written: LogicalPlan = { kind: "transform", input, transformer, output: [key] };
    const count = newAttribute("count", BIGINT);
    const counted: LogicalPlan = {
      kind: "aggregate",
      input: written,
      keys: [passedOn(key)],
      aggregates: [{ attribute: count, name: "count" }],
    };
    const repeated: LogicalPlan = {
      kind: "filter",
      input: counted,
      condition: call(">", [count, literal(1n, BIGINT)], BOOLEAN),
    };
    this.plan = givesKeys ? { kind: "limit", input: repeated, skip: 0, take: 1 } : written;
  }

  async commit(result: readonly Batch[]): Promise<readonly number[]> {
    const { statement, stored, newCollations } = this.#target;
    const repeated = result.find(({ rows }) => rows > 0);
    const key = repeated && (rowsOf(repeated, [BINARY, BIGINT])[0]![0] as Uint8Array);
    if (key) throw duplicateEntry(stored.info, key, newCollations);
    await this.#transaction?.commit(async (commitTs) => {
      const snapshot = new Snapshot(statement.snapshot.cluster, commitTs, statement.signal);
      await Promise.all([this.#checkSchema(snapshot), this.#options.check?.(snapshot)]);
      statement.signal.throwIfAborted();
    });
    statement.statistics
      .of(stored.info)
      .noteWrite(this.#options.action === "insert" ? this.#rows : -this.#rows, this.#rows);
    return [this.#rows];
  }

  async abort(): Promise<void> {
    await this.#transaction?.rollBack();
  }

  async #start(givesKeys: boolean): Promise<WriteSpec> {
    const { statement, stored, newCollations } = this.#target;
    const { snapshot, startedAt } = statement;
    await this.#options.check?.(snapshot);
    this.#transaction = new Transaction(snapshot.cluster, snapshot.timestamp, startedAt);
    const { ticket } = this.#transaction;
    const { action } = this.#options;
    return {
      cluster: snapshot.cluster.spec,
      action,
      ids: idSpecOf(this.#target),
      table: stored.info,
      newCollations,
      rowFormat: settingValue(statement.settings, ROW_FORMAT_VERSION) as RowFormat,
      ticket,
      givesKeys,
    };
  }

  #receive(report: WriteReport): void {
    if (report.kind === "locking") this.#transaction!.track(report.trace);
    else this.#rows += report.rows;
  }

  /** TiDB's DDL waits only for TiDB's own writers. A change that commits after us will meet our rows or our locks. */
  async #checkSchema(snapshot: Snapshot): Promise<void> {
    const { info, json, database } = this.#target.stored;
    const now = await snapshot.batchGet([databaseKey(database.info.id), tableKey(database.info.id, info.id)]);
    if ([database.json, json].every((before, index) => now[index] && compareKeys(now[index], before) === 0)) return;
    const detail = `The table \`${info.name}\` was altered or dropped while the statement ran.`;
    throw new TindraError("SCHEMA_CHANGED", `${detail} Nothing was written; run it again.`);
  }
}
