import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { answerOf, explain, placeOf, ROUTES, takeRoute, testForms } from "../support/pushdown/check.ts";
import { CREATE_TABLE, INSERT_IN_TINDRA } from "../support/pushdown/table.ts";

let db;
beforeAll(async () => {
  db = await connect({ conf: { "spark.sql.session.timeZone": "UTC" } });
  for (const sql of [CREATE_TABLE, INSERT_IN_TINDRA, "ALTER TABLE t SET TIFLASH REPLICA 1"]) await db.sql(sql);
});
afterAll(() => db?.close());

describe("each form gives Spark's answer, in its place", () => testForms(() => db));

test.each([
  ["GreaterThan", "SELECT id FROM t WHERE n > 1"],
  [" like , >", "SELECT id FROM t WHERE n = 1 OR n > 5"],
  ["StartsWith", "SELECT id FROM t WHERE startswith(s, 'a')"],
  ["DateAdd", "SELECT id FROM t WHERE date_add(day, 1) < seen OR date_add(day, 2) = day"],
  ["Cast", "SELECT id FROM t WHERE big = 1.5D"],
  ["Or", "SELECT id FROM t WHERE n = 1 OR un = 2"],
  ["Sum", "SELECT sum(n) FROM t"],
  ["Average", "SELECT avg(n) FROM t"],
  ["year", "SELECT count(*) FROM t GROUP BY year(day)"],
])("unsupported_pushdown_exprs = %s keeps its work here", async (names, query) => {
  await takeRoute(db, "tikv");
  await db.sql(`SET spark.tispark.plan.unsupported_pushdown_exprs = ${names}`);
  expect(await explain(db, query)).toContain("unsupported_pushdown_exprs lists");
  expect(await placeOf(db, "SELECT max(n) FROM t WHERE n < 5")).toBe("store");
  await db.sql("RESET spark.tispark.plan.unsupported_pushdown_exprs");
});

test("an expression that would be too deep or too large for a server stays here", async () => {
  const nested = (depth, wrap, leaf) => Array.from({ length: depth }).reduce(wrap, leaf);
  const deep = `SELECT id FROM t WHERE ${nested(70, (inner) => `(${inner} + un)`, "n")} = 1`;
  const doubling = `SELECT id FROM t WHERE ${nested(30, (inner) => `(${inner} <=> (n > 0))`, "(un < 1)")}`;
  await takeRoute(db, "tikv");
  for (const query of [deep, doubling]) expect(await explain(db, query)).toContain("too large for one request");
  expect(await answerOf(db, deep)).toBe("1");
});

test("a long IN list and a long OR are pushed", async () => {
  const numbers = Array.from({ length: 20_000 }, (_, index) => 3 * index);
  const ranges = numbers.slice(0, 200).map((low) => `(n >= ${low} AND n < ${low + 1})`);
  for (const condition of [`n IN (${numbers})`, ranges.join(" OR ")]) {
    const query = `SELECT id FROM t WHERE ${condition}`;
    await takeRoute(db, "tikv");
    expect([await placeOf(db, query), await answerOf(db, query)]).toEqual(["store", "3|8"]);
  }
});

test.each(ROUTES)("on %s, a filter that cannot fail guards one that can, wherever it stands", async (route) => {
  await takeRoute(db, route);
  expect(await answerOf(db, "SELECT id FROM t WHERE 100 / n > 1 AND s = 'a '")).toBe("3");
});
