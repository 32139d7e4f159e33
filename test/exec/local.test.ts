import { connect } from "tindra";
import { afterAll, expect, test } from "vitest";

const db = await connect({ threads: 1 });
afterAll(() => db.close());

/** A worker's answer comes as an event, so only a query that needs none can end before the event loop turns. */
async function endsInThisTurn(sql: string): Promise<boolean> {
  let hasTurned = false;
  setImmediate(() => (hasTurned = true));
  await db.sql(sql);
  return !hasTurned;
}

test("a query over a few rows needs no worker", async () => {
  const sql = "SELECT a.id FROM range(3) a JOIN range(4) b ON a.id = b.id ORDER BY 1 DESC";
  expect(await db.sql(sql)).toEqual([{ id: 2 }, { id: 1 }, { id: 0 }]);
  // A run that takes long gives up its turn, which a busy machine can bring about.
  await expect.poll(() => endsInThisTurn(sql)).toBe(true);
});

test.each([
  "SELECT count(*) FROM range(1025)",
  "SELECT count(*) FROM range(20) a, range(20) b, range(20) c",
  "SELECT count(*) FROM (SELECT id FROM range(1000) UNION ALL SELECT id FROM range(1000))",
])("one that could handle more goes to the workers: %s", async (sql) => {
  expect([await endsInThisTurn(sql), await endsInThisTurn(sql)]).toEqual([false, false]);
});

test("with a limit of 0, every query does", async () => {
  await db.sql("SET spark.tindra.query.localRows = 0");
  expect([await endsInThisTurn("SELECT 1"), await endsInThisTurn("SELECT 1")]).toEqual([false, false]);
});
