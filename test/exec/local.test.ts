import { createHook } from "node:async_hooks";
import { connect } from "tindra";
import { afterAll, expect, test } from "vitest";

const db = await connect({ threads: 1 });
afterAll(() => db.close());

/** Each task on a worker gets a port of its own. */
async function usesWorkers(sql: string): Promise<boolean> {
  let ports = 0;
  const hook = createHook({ init: (_, type) => void (ports += Number(type === "MESSAGEPORT")) }).enable();
  await db.sql(sql).finally(() => hook.disable());
  return ports > 0;
}

test("a query over a few rows needs no worker", async () => {
  const sql = "SELECT a.id FROM range(3) a JOIN range(4) b ON a.id = b.id ORDER BY 1 DESC";
  expect(await db.sql(sql)).toEqual([{ id: 2 }, { id: 1 }, { id: 0 }]);
  expect(await usesWorkers(sql)).toBe(false);
});

test.each([
  "SELECT count(*) FROM range(1025)",
  "SELECT count(*) FROM range(20) a, range(20) b, range(20) c",
  "SELECT count(*) FROM (SELECT id FROM range(1000) UNION ALL SELECT id FROM range(1000))",
])("one that could handle more goes to the workers: %s", async (sql) => {
  expect(await usesWorkers(sql)).toBe(true);
});

test("with a limit of 0, every query does", async () => {
  await db.sql("SET spark.tindra.query.localRows = 0");
  expect(await usesWorkers("SELECT 1")).toBe(true);
});
