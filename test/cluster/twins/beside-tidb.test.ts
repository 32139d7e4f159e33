/** Two processes of ours insert while TiDB inserts, adds indexes and splits regions. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { clusterOptions } from "../../support/cluster.ts";
import { useDatabase } from "../database.ts";

const ROWS_PER_INSERT = 50;
const { name, tidb } = useDatabase();

/** The writer reports the number of each insert that committed. */
function startWriter(who) {
  const job = { options: clusterOptions(), table: `${name}.shared`, who, rows: ROWS_PER_INSERT };
  const child = fork(new URL("inserter.js", import.meta.url), [JSON.stringify(job)], { execArgv: [] });
  onTestFinished(() => child.kill());
  const committed = [];
  child.on("message", (round) => committed.push(round));
  const exit = once(child, "close");
  const failure = exit.then(([code]) => Promise.reject(new Error(`The writer ended with code ${code}`)));
  const nextCommit = () => Promise.race([once(child, "message"), failure]);
  return { who, child, committed, exit, nextCommit };
}

test("no row or index entry is lost or duplicated", async () => {
  await tidb("CREATE TABLE shared (id BIGINT AUTO_INCREMENT, who INT, round INT, n INT, KEY (id))");
  const writers = [1, 2].map(startWriter);
  const rounds = [0, 1, 2, 3];
  for (const round of rounds) {
    await Promise.all(writers.map(({ nextCommit }) => nextCommit()));
    const rows = Array.from({ length: ROWS_PER_INSERT }, (_, n) => `(0, ${round}, ${n})`);
    await tidb(`INSERT INTO shared (who, round, n) VALUES ${rows.join(", ")}`);
    await tidb(`SPLIT TABLE shared BETWEEN (0) AND (${40_000 * (round + 1)}) REGIONS 5`);
    await tidb(`ALTER TABLE shared ADD ${round % 2 ? "UNIQUE" : ""} KEY added_${round} (n, round, who)`);
  }
  await Promise.all(writers.map(({ nextCommit }) => nextCommit()));
  for (const { child } of writers) child.send("stop");
  for (const { exit } of writers) expect((await exit)[0]).toBe(0);

  const expected = [{ who: 0, committed: rounds }, ...writers].flatMap(({ who, committed }) =>
    committed.map((round) => [who, round, ROWS_PER_INSERT]),
  );
  const stored = await tidb("SELECT who, round, count(*) FROM shared USE INDEX () GROUP BY 1, 2 ORDER BY 1, 2");
  expect(stored.map((row) => row.map(Number))).toEqual(expected);
  expect(await tidb("SELECT id FROM shared GROUP BY id HAVING count(*) > 1")).toEqual([]);
  await tidb("ADMIN CHECK TABLE shared");
}, 180_000);
