/** What each route asks of the embedded store, whose TiFlash takes chblock. test/cluster has the rest. */
import { setTimeout as sleep } from "node:timers/promises";
import { startStore } from "@tindra/store";
import { decodeComparableInt } from "@tindra/tidb-codec";
import { connect } from "tindra";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { RecordingProxy } from "../support/proxy.ts";
import { readsOf } from "../support/requests.ts";

async function open() {
  const workerFile = new URL("../../dist/store-worker.js", import.meta.url);
  const store = await startStore({ dataDir: scratchFolder(), workerFile });
  const proxy = await RecordingProxy.start(store.pd);
  const db = await connect({ pd: [proxy.pd] });
  onTestFinished(async () => {
    await db.close();
    proxy.close();
    await store.close();
  });
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, k INT, n INT, size ENUM('s', 'm'), KEY (k))");
  await db.sql("INSERT INTO t SELECT id, id % 500, 1, 's' FROM range(1000)");
  const id = Number(
    decodeComparableInt(proxy.calls.find(({ method }) => method === "KvPrewrite").request.primaryLock, 1),
  );
  const run = async (sql, expected) => {
    const calls = await proxy.record(async () =>
      expect(await db.sql(sql).collect({ rowsAsArray: true })).toEqual(expected),
    );
    return readsOf(calls, [id]);
  };
  return { db, proxy, run };
}

test("a selective query reads just its entries and rows, even of a table that is cached", async () => {
  const { run } = await open();
  for (let time = 0; time < 2; time++) await run("SELECT sum(n + k) FROM t", [[250_500]]);
  expect(await run("SELECT n FROM t WHERE id = 7", [[1]])).toMatchObject([{ method: "KvGet" }]);
  expect(await run("SELECT sum(n) FROM t WHERE k = 7", [[2]])).toMatchObject([
    { of: "index", rows: 2 },
    { of: "records", rows: 2 },
  ]);
});

test("TiFlash is asked for chblock where that can carry the columns, and TiKV never", async () => {
  const { db, proxy, run } = await open();
  await db.sql("ALTER TABLE t SET TIFLASH REPLICA 1");
  const asked = async (sql, expected) =>
    (await run(sql, expected)).map(({ engine, encoding }) => `${engine} ${encoding}`);
  expect(await asked("SELECT sum(n) FROM t", [[1000]])).toEqual(["tiflash chblock"]);
  expect(await asked("SELECT max(upper(size)) FROM t", [["S"]])).toEqual(["tiflash chunk"]);
  proxy.fail = ({ engine }) => (engine === "tiflash" ? 14 : undefined);
  expect(await asked("SELECT sum(n) FROM t", [[1000]])).toEqual(["tiflash chblock", "tikv chunk"]);
});

describe("histograms", () => {
  const COMMON_VALUE = "SELECT n FROM t WHERE k = 7";

  /** Nine rows in ten get one value, which only a histogram tells from the rare ones. */
  async function skewed() {
    const { db, proxy } = await open();
    await sleep(3);
    const before = new Date().toISOString();
    await sleep(3);
    await db.sql("INSERT INTO t SELECT id + 1000, 7, 1, 's' FROM range(9000)");
    await db.sql("ANALYZE TABLE t");
    const planOf = async (sql) => (await db.sql(`EXPLAIN ${sql}`))[0].plan;
    await planOf("SELECT n FROM t");
    return { proxy, before, planOf };
  }

  test("of the past do not stand for today's", async () => {
    const { before, planOf } = await skewed();
    expect(await planOf(`SELECT n FROM t TIMESTAMP AS OF '${before}' WHERE k = 7`)).toContain("IndexLookUp");
    expect(await planOf(COMMON_VALUE)).toContain("TableReader");
  });

  test("that could not be read are asked for again", async () => {
    const { proxy, planOf } = await skewed();
    proxy.fail = ({ method }) => (method === "Coprocessor" ? 13 : undefined);
    expect(await planOf(COMMON_VALUE)).toContain("IndexLookUp");
    proxy.fail = () => undefined;
    vi.useFakeTimers({ toFake: ["Date"], now: Date.now() + 11_000 });
    onTestFinished(() => vi.useRealTimers());
    await expect.poll(() => planOf(COMMON_VALUE), { timeout: 10_000 }).toContain("TableReader");
  });
});
