/** A write is one transaction, which starts at the statement's snapshot. The workers prewrite, and this thread commits. */
import { type LogicalPlan, type RowChange, settingValue, type Transformer, unsupported } from "@tindra/core";
import type { Write, Writer } from "@tindra/core";
import type { RowFormat } from "@tindra/tidb-codec";
import { Snapshot, type Ticket, Transaction } from "@tindra/tikv";
import { CONNECTOR, type Statement, type Target } from "../statement.ts";
import { assertOrphansNoRows, assertSameSchema, assertWritable } from "./checks.ts";
import { encoderInput, writtenTable } from "./encoder-input.ts";
import { idSpecOf } from "./ids.ts";
import type { EncodeSpec, SendSpec, Tally, WriteReport, WriteSpec } from "./job.ts";
import { type Encoding, planWrite } from "./plan.ts";
import { ROW_FORMAT_VERSION, sendOptions, transactionOptions } from "./settings.ts";
import { recordWrite, statisticsEndpoint } from "./statistics.ts";

type Part = Readonly<{ target: Target; change: RowChange; tally: Tally }>;

const TITLES = { insert: "Insert", delete: "Delete", update: "Update" } as const;

const targets = new WeakMap<Writer, Target>();

export function writerOf(target: Target): Writer {
  const partOf = (change: RowChange): Part => {
    const own = change.table.writer && targets.get(change.table.writer);
    if (own?.statement === target.statement) return { target: own, change, tally: { rows: 0, growth: 0 } };
    throw unsupported("One transaction over tables of several catalogs or snapshots", "Write them one after another.");
  };
  const writer: Writer = { write: (changes) => new TidbWrite(target.statement, changes.map(partOf)) };
  targets.set(writer, target);
  return writer;
}

class TidbWrite implements Write {
  readonly plan: LogicalPlan;
  readonly #statement: Statement;
  readonly #parts: readonly Part[];
  #begun: Promise<Ticket> | undefined;
  #transaction: Transaction | undefined;

  constructor(statement: Statement, parts: readonly Part[]) {
    this.#statement = statement;
    this.#parts = parts;
    // A write is planned before any of its statement's reads start, so they all use SI.
    statement.snapshot.requireSnapshotIsolation();
    for (const { target, change } of parts) assertWritable(target, change);
    const sender = this.#transformer("TiKV Prewrite", (ticket): SendSpec => ({
      step: "send",
      cluster: statement.snapshot.cluster.spec,
      ticket,
      options: sendOptions(statement.settings),
      tables: parts.map(({ target }) => writtenTable(target)),
    }));
    this.plan = planWrite(
      parts.map((part, index) => this.#encoding(part, index)),
      sender,
    );
  }

  async commit(): Promise<readonly number[]> {
    const { snapshot, signal } = this.#statement;
    await this.#transaction?.commit(async (commitTs) => {
      const atCommit = new Snapshot(snapshot.cluster, commitTs, signal);
      await Promise.all([
        ...this.#parts.map(({ target }) => assertSameSchema(target, atCommit)),
        this.#check(atCommit),
      ]);
      signal.throwIfAborted();
    });
    for (const { target, tally } of this.#parts) await recordWrite(target, tally);
    return this.#parts.map(({ tally }) => tally.rows);
  }

  async abort(): Promise<void> {
    await this.#begun?.catch(() => undefined);
    await this.#transaction?.rollBack();
  }

  #encoding({ target, change }: Part, index: number): Encoding {
    const { snapshot, settings } = this.#statement;
    const { info, database } = target.stored;
    const { input, action } = encoderInput(target, change);
    const verb = change.kind === "insert" && change.replace ? "Replace" : TITLES[change.kind];
    const encoder = this.#transformer(`TiKV ${verb} ${database.info.name}.${info.name}`, (ticket): EncodeSpec => ({
      ...writtenTable(target),
      step: "encode",
      change: index,
      changes: this.#parts.length,
      snapshot: snapshot.spec,
      ticket,
      ids: idSpecOf(target),
      rowFormat: settingValue(settings, ROW_FORMAT_VERSION) as RowFormat,
      action,
    }));
    return { input, encoder, numbersRows: action.kind === "insert" && action.numbersRows };
  }

  #transformer(title: string, specOf: (ticket: Ticket) => WriteSpec): Transformer {
    return {
      connector: CONNECTOR,
      description: { title, details: [] },
      start: async () => specOf(await (this.#begun ??= this.#begin())),
      receive: (report: WriteReport) => this.#receive(report),
    };
  }

  async #begin(): Promise<Ticket> {
    const { snapshot, startedAt, settings } = this.#statement;
    await Promise.all([this.#check(snapshot), statisticsEndpoint(this.#statement)]);
    this.#transaction = new Transaction(snapshot.cluster, snapshot.timestamp, startedAt, transactionOptions(settings));
    return this.#transaction.ticket;
  }

  async #check(snapshot: Snapshot): Promise<void> {
    await Promise.all(this.#parts.map(({ target, change }) => assertOrphansNoRows(target, change, snapshot)));
  }

  #receive(report: WriteReport): void {
    if (report.kind === "locking") return this.#transaction!.track(report.trace);
    const { tally } = this.#parts[report.change]!;
    tally.rows += report.rows;
    tally.growth += report.growth;
  }
}
