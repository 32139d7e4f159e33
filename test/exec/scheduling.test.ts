import { connect } from "tindra";
import { afterAll, expect, test } from "vitest";

const db = await connect({ threads: 2 });
afterAll(() => db.close());

/** Too many rows to finish: each test ends only if the work really stops. */
const ENDLESS = "range(9000000000000000000)";

test("a reader that waits holds up no other query, and one that leaves ends its own", async () => {
  let batches = 0;
  for await (const batch of db.sql(`SELECT id FROM ${ENDLESS}`).batches()) {
    expect(batch.numRows).toBeGreaterThan(0);
    expect(await db.sql("SELECT sum(id) AS total FROM range(1000001)").collect()).toEqual([{ total: 500000500000 }]);
    if (++batches === 3) break;
  }
  expect(batches).toBe(3);
});

test("a join that multiplies its rows streams them", async () => {
  const rows = db.sql("SELECT a.id, b.id AS other FROM range(100000000) a, range(100000) b").batches();
  for await (const batch of rows) return expect(batch.numCols).toBe(2);
  expect.unreachable();
});

test("a LIMIT stops the scan", async () => {
  expect(await db.sql(`SELECT id FROM ${ENDLESS} WHERE id % 2 = 1 LIMIT 3`).collect()).toHaveLength(3);
});

test("an error in one task stops the others", async () => {
  const query = db.sql(`SELECT sum(1 / (id - 200000)) FROM ${ENDLESS}`);
  await expect(query.collect()).rejects.toMatchObject({ code: "DIVIDE_BY_ZERO" });
});

test("a signal stops a query that gives no rows for long", async () => {
  const query = db.sql(`SELECT count(*) FROM ${ENDLESS} a JOIN range(100000) b ON a.id + b.id < 0`);
  await expect(query.collect({ signal: AbortSignal.timeout(200) })).rejects.toMatchObject({
    code: "OPERATION_CANCELED",
  });
  expect(await db.sql("SELECT count(*) AS n FROM range(5)").collect()).toEqual([{ n: 5 }]);
});
