/** TiDB's history of DDL has names beside ids, and unlike the schema's keys it is a table, which the store can search. */
import type { ColumnInfo, TableInfo } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { readSystemTable, type SystemQuery } from "./system-table.ts";

/** A history may be far longer than the list of tables that it would save us from reading. */
const TIMEOUT_MS = 2000;
const MAX_GUESSES = 4;

/** The start of a table's JSON, which no column's or index's resembles. */
const TABLE_HEAD = /\{"id":(\d+),"name":\{"O":"(?:[^"\\]|\\.)*","L":("(?:[^"\\]|\\.)*")\},"charset"/g;

/** Names are in lower case. Each search gives the latest ids first, and none if it fails. */
export class History {
  readonly #snapshot: Snapshot;
  readonly #table: TableInfo;

  constructor(snapshot: Snapshot, table: TableInfo) {
    this.#snapshot = snapshot;
    this.#table = {
      ...table,
      columns: table.columns.map((column) => (column.name === "job_meta" ? asText(column) : column)),
    };
  }

  async databaseIds(database: string): Promise<number[]> {
    return latest(await this.#search("schema_ids", { db_name: database, table_name: "" }));
  }

  /** A job is filed under one table, as it was before the job. */
  async tableIds(database: string, table: string): Promise<number[]> {
    return latest(await this.#search("table_ids", { db_name: database, table_name: table }));
  }

  /** A job's own text has every table that it left behind: renamed, truncated, or one of a batch. It is far longer. */
  async tableIdsInJobs(database: string, table: string): Promise<number[]> {
    const name = JSON.stringify(table);
    const jobs = await this.#search("job_meta", {
      db_name: database,
      job_meta: { contains: `"L":${name}},"charset"` },
    });
    return latest(
      jobs.flatMap((job) => [...job.matchAll(TABLE_HEAD)]).flatMap((head) => (head[2] === name ? head[1]! : [])),
    );
  }

  async #search(column: string, where: SystemQuery["where"]): Promise<string[]> {
    const { signal } = this.#snapshot;
    const hurried = this.#snapshot.withSignal(
      AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(signal ? [signal] : [])]),
    );
    const query = { select: [column], where, newCollations: false };
    const rows = await readSystemTable(hurried, this.#table, query).catch(() => undefined);
    return rows?.map(([value]) => String(value)) ?? [];
  }
}

function asText(column: ColumnInfo): ColumnInfo {
  return { ...column, type: { ...column.type, charset: "utf8mb4", collation: "utf8mb4_bin" } };
}

function latest(texts: readonly string[]): number[] {
  const ids = new Set(texts.map(Number).filter((id) => Number.isSafeInteger(id) && id > 0));
  return [...ids].sort((a, b) => b - a).slice(0, MAX_GUESSES);
}
