/** DDL waits for open transactions before each of its steps, so a relay of them holds it in every state in turn. */
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { connectToTidb } from "../../support/cluster.ts";
import { useBothSides } from "./judge.ts";

const { name, tidb, answers } = useBothSides();

async function openTransaction(table) {
  const connection = await connectToTidb();
  await connection.query("BEGIN");
  await connection.query(`SELECT count(*) FROM ${name}.${table}`);
  return connection;
}

async function schemaVersion() {
  return (await tidb("ADMIN SHOW DDL"))[0][0];
}

/** Gives the number of states in which `check` ran. */
async function inEachState(table, ddl, check) {
  const runner = await connectToTidb();
  await runner.query(`USE ${name}`);
  let [blocker, version, states, isDone] = [await openTransaction(table), await schemaVersion(), 0, false];
  const running = runner.query(ddl).finally(() => (isDone = true));
  try {
    while (!isDone) {
      await setTimeout(20);
      if ((await schemaVersion()) === version) continue;
      version = await schemaVersion();
      await check(++states);
      const next = await openTransaction(table);
      await blocker.end();
      blocker = next;
    }
  } finally {
    await blocker.end();
    await running;
    await runner.end();
  }
  await check(states + 1);
  return states;
}

const RANGES =
  "PARTITION BY RANGE (id) (PARTITION p0 VALUES LESS THAN (100), PARTITION p1 VALUES LESS THAN (200), PARTITION p2 VALUES LESS THAN (300))";
const LISTS = "PARTITION BY LIST (id) (PARTITION p0 VALUES IN (1, 2, 3, 4), PARTITION p1 DEFAULT)";

test.each([
  ["", "ADD COLUMN late VARCHAR(5) DEFAULT 'old' AFTER id"],
  ["", "DROP COLUMN note"],
  ["", "MODIFY COLUMN n VARCHAR(12) FIRST"],
  ["", "MODIFY COLUMN n SMALLINT NOT NULL"],
  ["", "ADD UNIQUE INDEX late (n, id)"],
  ["", "DROP INDEX n"],
  ["", `${RANGES}`],
  [RANGES, "DROP PARTITION p0"],
  [RANGES, "TRUNCATE PARTITION p1"],
  [RANGES, "ADD PARTITION (PARTITION p3 VALUES LESS THAN MAXVALUE)"],
  [RANGES, "REORGANIZE PARTITION p0, p1 INTO (PARTITION a VALUES LESS THAN (2), PARTITION b VALUES LESS THAN (200))"],
  [RANGES, "EXCHANGE PARTITION p2 WITH TABLE spare"],
  [RANGES, "REMOVE PARTITIONING"],
  [LISTS, "DROP PARTITION p0"],
  ["PARTITION BY HASH (id) PARTITIONS 3", "COALESCE PARTITION 1"],
])("%s: %s", async (partitioning, change) => {
  const columns = "(id INT PRIMARY KEY, n INT, note VARCHAR(9), KEY (n))";
  await tidb("DROP TABLE IF EXISTS t, spare");
  await tidb(`CREATE TABLE t ${columns} ${partitioning}`);
  await tidb(`CREATE TABLE spare ${columns}`);
  await tidb("INSERT INTO t VALUES (1, 1, 'a'), (2, 2, NULL), (150, 1, 'b'), (250, 3, 'c')");
  await tidb("INSERT INTO spare VALUES (260, 1, 'spare')");
  const states = await inEachState("t", `ALTER TABLE t ${change}`, async (state) => {
    await tidb(`INSERT IGNORE INTO t (id, n) VALUES (${10 + state}, 1), (${110 + state}, 2)`);
    for (const filter of ["", "WHERE id = 2", "WHERE id IN (1, 12, 150)", "WHERE id < 120", "WHERE n = '1'"]) {
      const [ours, theirs] = await answers(`SELECT * FROM t ${filter}`);
      expect(ours, `state ${state} ${filter}`).toEqual(theirs);
    }
  });
  expect(states).toBeGreaterThan(1);
});
