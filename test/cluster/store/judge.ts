import { parseDatabaseInfo, parseTableInfo, DATABASES_RANGE, tablesRange } from "@tindra/tidb-codec";
import { afterAll, beforeAll } from "vitest";
import { RawClient } from "../../../packages/store/test/support/raw-client.ts";
import { connectToTidb, pdAddress } from "../../support/cluster.ts";
import { literalSql } from "./random-table.ts";

/** The bytes of a table's TableInfo, from either kind of store. */
export async function storedSchema(client, database, table) {
  const databases = (await client.scan(DATABASES_RANGE)).map(({ value }) => parseDatabaseInfo(value));
  const tables = await client.scan(tablesRange(databases.find(({ name }) => name === database).id));
  return tables.find(({ value }) => parseTableInfo(value).name === table).value;
}

/** TiDB with a database of this file's own, through SQL and through its storage. */
export function useJudge(database) {
  const judge = {
    table: async (name) => parseTableInfo(await storedSchema(judge.storage, database, name)),
    /** Gives the rows that TiDB took, which are those without a duplicate key. */
    async insert({ name, columns }, rows) {
      const taken = [];
      for (const row of rows) {
        const values = row.map((value, index) => literalSql(value, columns[index]));
        await judge.sql.query(`INSERT INTO ${name} VALUES (${values})`).then(
          () => taken.push(row),
          (error) => (error.code === "ER_DUP_ENTRY" ? undefined : Promise.reject(error)),
        );
      }
      return taken;
    },
  };
  beforeAll(async () => {
    judge.storage = await RawClient.connect(pdAddress());
    judge.sql = await connectToTidb();
    const setUp = [`DROP DATABASE IF EXISTS ${database}`, `CREATE DATABASE ${database}`, `USE ${database}`];
    for (const statement of [...setUp, "SET time_zone = '+00:00'"]) await judge.sql.query(statement);
  });
  afterAll(async () => {
    await judge.sql.query(`DROP DATABASE ${database}`);
    await judge.sql.end();
    judge.storage.close();
  });
  return judge;
}

/** TiDB commits the keys after a transaction's first in the background. Its own read settles them. */
export async function settle({ sql }, { name }) {
  await sql.query(`ADMIN CHECK TABLE ${name}`);
  await sql.query(`SELECT * FROM ${name}`);
}
