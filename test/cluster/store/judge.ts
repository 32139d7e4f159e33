import { parseTableInfo } from "@tindra/tidb-codec";
import { afterAll, beforeAll } from "vitest";
import { RawClient } from "../../../packages/store/test/support/raw-client.ts";
import { storedSchema } from "../../../packages/store/test/support/store.ts";
import { connectToTidb, pdAddress } from "../../support/cluster.ts";
import { literalSql } from "./random-table.ts";

/** TiDB with a database of this file's own, through SQL and through its storage. */
export function useJudge(database) {
  const judge = {
    schema: (name) => storedSchema(judge.storage, database, name),
    table: async (name) => parseTableInfo(await judge.schema(name)),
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

/** The seeds of a random test. TINDRA_TEST_SEEDS asks for more. */
export function seeds(count) {
  return Array.from({ length: Number(process.env.TINDRA_TEST_SEEDS ?? count) }, (_, seed) => seed);
}
