import { type DuckDBConnection, DuckDBInstance, DuckDBTypeId } from "@duckdb/node-api";
import type { Answer } from "./compare.ts";
import { createTableSql, csvPath, TABLES } from "./schema.ts";

/** DuckDB with TPC-H's tables: the judge of our answers and the peer of our speed. */
export class DuckDb {
  readonly #instance: DuckDBInstance;
  readonly #connection: DuckDBConnection;

  private constructor(instance: DuckDBInstance, connection: DuckDBConnection) {
    this.#instance = instance;
    this.#connection = connection;
  }

  static async open(path = ":memory:", threads = 2): Promise<DuckDb> {
    const instance = await DuckDBInstance.create(path, { threads: String(threads) });
    return new DuckDb(instance, await instance.connect());
  }

  async load(scale: number): Promise<void> {
    for (const table of TABLES) {
      await this.#connection.run(createTableSql(table));
      await this.#connection.run(`COPY ${table.name} FROM '${csvPath(table, scale).replaceAll("'", "''")}' (HEADER)`);
    }
  }

  /** Runs a query and brings its rows into JavaScript, as `collect()` does. */
  async rows(sql: string): Promise<unknown[]> {
    return (await this.#connection.runAndReadAll(sql)).getRows();
  }

  async answer(sql: string): Promise<Answer> {
    const ending = /\border by\s+([\w\s,]+?)(\s+limit (\d+))?\s*$/.exec(sql);
    const result = await this.#connection.runAndReadAll(ending?.[2] ? sql.slice(0, sql.lastIndexOf("limit")) : sql);
    const sortKeys = ending?.[1]!.split(",").map((key) => result.columnNames().indexOf(/\w+/.exec(key)![0])) ?? [];
    if (sortKeys.includes(-1)) throw new Error(`The query sorts by a column that it does not give:\n${sql}`);
    return {
      rows: result.getRows().map((row) => row.map((value) => (value === null ? null : String(value)))),
      approximate: result.columnTypes().map(({ typeId }) => typeId === DuckDBTypeId.DOUBLE),
      sortKeys,
      limit: Number(ending?.[3] ?? Infinity),
    };
  }

  close(): void {
    this.#connection.closeSync();
    this.#instance.closeSync();
  }
}
