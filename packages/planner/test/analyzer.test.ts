/** What the SQL files cannot see: advice, the catalog's calls, and limits. */
import { parse } from "@tindra/sql";
import { describe, expect, test } from "vitest";
import { describeQuery } from "../src/index.ts";
import { contextFor } from "./support/catalog.ts";
import { plan, SHOP } from "./support/plan.ts";

test.each([
  ["SELECT amuont FROM sale", "amount"],
  ["SELECT s.amuont FROM sale s", "s.amount"],
  ["SELECT amount AS spent FROM sale ORDER BY spnet", "spent"],
  ["SELECT nwo()", "now"],
  ["SELECT cuont(*) FROM sale", "count"],
  ["SELECT * FROM custmer", "customer"],
  ["SELECT * FROM bd.customer", "db"],
  ["SELECT * FROM mian.db.customer", "main"],
])("%s suggests %s", async (sql, name) => {
  await expect(plan(sql)).rejects.toMatchObject({ detail: expect.stringContaining(`Did you mean \`${name}\`?`) });
});

test("a column outside GROUP BY is named as the query knows it", async () => {
  const planned = plan("SELECT spent FROM (SELECT id, amount AS spent FROM sale) GROUP BY id");
  await expect(planned).rejects.toMatchObject({ detail: expect.stringContaining("`spent`") });
});

test("the catalog is asked once for each table, and never for a common table", async () => {
  const context = contextFor(SHOP, undefined);
  const snapshot = await context.snapshot();
  const asked = [];
  const table = (database, name) => (asked.push(name), snapshot.table(database, name));
  const { query } = parse("WITH sale AS (SELECT id FROM SALE) SELECT 1 FROM sale, country a, db.country b");
  await describeQuery(query, { ...context, snapshot: async () => ({ ...snapshot, table }) });
  expect(asked).toEqual(["SALE", "country"]);
});

describe("size", () => {
  const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
  const doubling = (count, step) =>
    `WITH t0 AS (SELECT id FROM sale), ${times(count, (n) => `t${n + 1} AS (${step(`t${n}`)})`)} TABLE t${count}`;
  const nested = (count, wrap, core) => times(count, (n) => n).reduce(wrap, core);
  const nestedIn = (test) =>
    nested(30, (inner, n) => `SELECT amount FROM sale s${n} WHERE ${test(n)} (${inner})`, "SELECT amount FROM sale");
  const correlation = (n) => (n < 29 ? `id = s${n + 1}.id AND` : "");

  test.each([
    ["NOT IN within NOT IN", nestedIn(() => "amount NOT IN")],
    ["correlated IN within IN", nestedIn((n) => `${correlation(n)} amount IN`)],
    ["a UNION of many rows", times(5000, (n) => `SELECT ${n}`).join(" UNION ALL ")],
    ["a long OR", `SELECT 1 FROM sale WHERE ${times(5000, (n) => `(id = ${n} AND amount = 1)`).join(" OR ")}`],
    ["a long AND", `SELECT 1 FROM sale, product p WHERE ${times(5000, (n) => `amount != ${n}`).join(" AND ")}`],
    ["a wide SELECT", `SELECT ${times(5000, (n) => `sum(amount + ${n}) AS c${n}`)} FROM sale`],
    ["common tables that each double the last", doubling(60, (last) => `TABLE ${last} UNION ALL TABLE ${last}`)],
    [
      "projections that each double the last",
      `${doubling(100, (last) => `SELECT id + id AS id FROM ${last}`).replace(/TABLE (\w+)$/, "SELECT * FROM $1 WHERE id > 0")}`,
    ],
    ["the longest chain of operators", `SELECT ${times(490, () => "amount").join(" + ")} FROM sale`],
    [
      "many subqueries",
      `SELECT ${times(100, (n) => `(SELECT max(amount) FROM sale WHERE id > c.id + ${n})`)} FROM customer c`,
    ],
  ])("%s is planned", async (_, sql) => expect((await plan(sql)).physical.stages.length).toBeLessThan(1000));

  test.each([
    [
      "aliases that each double the last",
      `SELECT amount AS c0, ${times(60, (n) => `c${n} + c${n} AS c${n + 1}`)} FROM sale`,
    ],
    ["a long chain of aliases", `SELECT amount AS c0, ${times(5000, (n) => `c${n} + 1 AS c${n + 1}`)} FROM sale`],
    ["BETWEEN within BETWEEN", `SELECT ${"(".repeat(60)}id > 0${") BETWEEN false AND true".repeat(60)} FROM sale`],
    ["a long chain of common tables", doubling(5000, (last) => `SELECT id FROM ${last} WHERE id > 0`)],
    ["nullif within nullif", `SELECT ${nested(60, (inner) => `nullif(${inner}, 0)`, "amount")} FROM sale`],
    ["correlated NOT IN within NOT IN", nestedIn((n) => `${correlation(n)} amount NOT IN`)],
    ["too many subqueries", `SELECT ${times(5000, (n) => `(SELECT ${n})`)}`],
  ])("%s is refused", (_, sql) => expect(plan(sql)).rejects.toMatchObject({ code: "FAILED_TO_PARSE_TOO_COMPLEX" }));
});
