/** Tindra writes one table and TiDB its twin. After each statement they must hold the same bytes. */
import { tablePrefix } from "@tindra/tidb-codec";
import { Snapshot } from "@tindra/tikv";
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Random } from "../../../packages/store/test/support/random.ts";
import { clusterOptions } from "../../support/cluster.ts";
import { useDatabase } from "../database.ts";
import { bystander } from "../storage.ts";
import { randomWrite } from "./statements.ts";
import { randomTable, ROW_ID_HEX } from "./tables.ts";

const FIRST_SEED = Number(process.env.TINDRA_SEED ?? 1);
const ROUNDS = Number(process.env.TINDRA_TEST_SEEDS ?? 10);
const STATEMENTS_PER_ROUND = 40;

const { name, tidb, keysOf } = useDatabase();
let db;
beforeAll(async () => {
  db = await connect(clusterOptions({ "spark.sql.session.timeZone": "UTC" }));
  await db.sql(`USE ${name}`);
  await tidb("SET time_zone = '+00:00'");
});
afterAll(() => db?.close());

async function physicalIdsOf(table) {
  const partitions = await tidb(
    `SELECT tidb_partition_id FROM information_schema.partitions
     WHERE table_schema = ? AND table_name = ? AND partition_name IS NOT NULL ORDER BY partition_ordinal_position`,
    [name, table],
  );
  return partitions.length > 0 ? partitions.map(([id]) => Number(id)) : [(await keysOf(table)).id];
}

/** The rows and index entries of each partition, less its id and the hidden row ids, which ADMIN CHECK covers. */
async function storedBytes(ids) {
  const snapshot = await Snapshot.now(bystander);
  return Promise.all(
    ids.map(async (id) => {
      const start = tablePrefix(id);
      const pairs = await snapshot.scan({ start, end: tablePrefix(id + 1) });
      const entries = pairs.map(({ key, value }) => `${key.toString("hex", start.length)} ${value.toString("hex")}`);
      return entries.map((entry) => entry.replace(ROW_ID_HEX, "<row id>")).sort();
    }),
  );
}

async function inTidbTransaction(statements) {
  await tidb("BEGIN");
  try {
    for (const sql of statements) await tidb(sql);
    await tidb("COMMIT");
  } catch (error) {
    await tidb("ROLLBACK");
    throw error;
  }
}

async function refusalOf(run) {
  try {
    await run();
  } catch (error) {
    return error.message;
  }
}

test.each(Array.from({ length: ROUNDS }, (_, round) => FIRST_SEED + round))("seed %i", async (seed) => {
  const random = new Random(seed);
  const table = randomTable(random);
  const [ours, theirs] = [`ours_${seed}`, `theirs_${seed}`];
  for (const twin of [ours, theirs]) await tidb(`CREATE TABLE ${twin} ${table.definition}`);
  const [ourIds, theirIds] = [await physicalIdsOf(ours), await physicalIdsOf(theirs)];

  let accepted = 0;
  for (let count = 0; count < STATEMENTS_PER_ROUND; count++) {
    const write = randomWrite(random, table);
    const ourRefusal = await refusalOf(() => db.sql(write.ours.replaceAll("$t", ours)));
    const theirRefusal = await refusalOf(() =>
      inTidbTransaction(write.theirs.map((sql) => sql.replaceAll("$t", theirs))),
    );
    const context = `Tindra: ${ourRefusal}\nTiDB: ${theirRefusal}\n${write.ours}\n${table.definition}\n`;
    expect(ourRefusal === undefined, context).toBe(theirRefusal === undefined);
    expect(ourRefusal ?? "", context).not.toContain("INTERNAL_ERROR");
    expect(await storedBytes(ourIds), context).toEqual(await storedBytes(theirIds));
    await tidb(`ADMIN CHECK TABLE ${ours}`);
    if (ourRefusal === undefined) accepted++;
  }
  expect(accepted).toBeGreaterThan(0);
  await tidb(`DROP TABLE ${ours}, ${theirs}`);
});
