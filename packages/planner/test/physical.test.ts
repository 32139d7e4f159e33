import { describe, expect, test } from "vitest";
import { table } from "./support/catalog.ts";
import { physicalPlan } from "./support/plan.ts";

describe("joins", () => {
  test.each([
    ["sale JOIN customer c ON c.id = customer_id", "inner on [customer_id = id]"],
    ["customer c JOIN sale ON c.id = customer_id", "inner on [customer_id = id]"],
    ["customer c LEFT JOIN sale ON c.id = customer_id", "build-outer"],
    ["customer c SEMI JOIN sale ON c.id = customer_id", "build-semi"],
    ["customer c ANTI JOIN sale ON c.id = customer_id", "build-anti"],
    ["sale ANTI JOIN customer c ON c.id = customer_id", "probe-anti"],
  ])("%s builds on the smaller side", async (from, join) => {
    const text = await physicalPlan(`SELECT count(*) FROM ${from}`);
    expect(text).toMatch(/Stage 1: parallel\n\+- Read customer/);
    expect(text).toContain(`HashJoin ${join}`);
  });

  test("two large sides are both partitioned", async () => {
    const text = await physicalPlan("SELECT count(*) FROM sale a JOIN sale b ON a.id = b.id");
    expect(text.match(/partitioned by \[id(#2)?\]/g)).toHaveLength(2);
  });

  test.each([
    "country_id NOT IN (SELECT product_id FROM sale)",
    "country_id NOT IN (SELECT product_id FROM sale WHERE customer_id = customer.id)",
  ])("%s never pairs every row with every row", async (condition) => {
    const text = await physicalPlan(`SELECT id FROM customer WHERE ${condition}`);
    const count = (pattern) => text.match(pattern)?.length ?? 0;
    expect(count(/NestedLoopJoin/g)).toBeLessThanOrEqual(count(/Limit 1$/gm) / 2);
  });

  test("a long chain, written in a bad order, needs no cross product", async () => {
    const numbers = Array.from({ length: 40 }, (_, index) => (index * 7) % 40);
    const links = numbers.filter((each) => each > 0).map((each) => `c${each}.id = c${each - 1}.country_id`);
    const text = await physicalPlan(
      `SELECT 1 FROM ${numbers.map((each) => `customer c${each}`)} WHERE ${links.join(" AND ")}`,
    );
    expect(text.match(/HashJoin/g)).toHaveLength(39);
  });
});

describe("stages", () => {
  test("few groups are merged by one task", async () => {
    expect(await physicalPlan("SELECT amount, count(*) AS n FROM sale GROUP BY amount")).toBe(
      `== Physical Plan ==
Stage 1: parallel
+- HashAggregate partial by [amount] [count(*) AS count]
   +- Read sale [amount]
Stage 2: one task
+- Project [amount, count#2 AS n]
   +- HashAggregate by [amount] [total_count(count) AS count#2]
      +- Receive all rows of stage 1 [amount, count]`,
    );
  });

  test.each([
    ["SELECT DISTINCT customer_id FROM sale", ["parallel, partitioned by [customer_id]", "parallel"]],
    ["SELECT * FROM sale ORDER BY day LIMIT 5", ["parallel", "one task"]],
    ["SELECT * FROM sale LIMIT 5", ["one task"]],
    ["SELECT * FROM sale WHERE amount = 1 LIMIT 5", ["parallel", "one task"]],
    ["SELECT a.name, count(*) FROM country a JOIN country b USING (id) GROUP BY 1 ORDER BY 2", ["one task"]],
  ])("%s", async (sql, stages) => expect((await physicalPlan(sql)).match(/(?<=^Stage \d+: ).*/gm)).toEqual(stages));
});

describe("offers", () => {
  /** Does `=` and `>` exactly, `<` inexactly, and any reduction that it may. */
  function answer({ filters, reduction }) {
    const kinds = { "=": "exact", ">": "exact", "<": "inexact" };
    const verdicts = filters.map(({ name }) => ({ kind: kinds[name] ?? "unsupported", reason: `it has no ${name}` }));
    return { verdicts, reduced: reduction !== undefined && verdicts.every(({ kind }) => kind === "exact") };
  }
  const offered = (sql) => physicalPlan(sql, { tables: [table("t", "a INT, b INT", { answer })] });

  test("EXPLAIN shows what the table took, and why it left the rest", async () => {
    expect(await offered("SELECT a FROM t WHERE a = 1 AND b < 2 AND b != 0")).toBe(
      `== Physical Plan ==
Stage 1: parallel
+- Filter b < 2 AND b != 0
   :  not left to the table [b < 2]: the table may keep extra rows
   :  not left to the table [b != 0]: it has no !=
   +- Read t [a, b]
         filters: a = 1, b < 2`,
    );
  });

  test.each([
    [
      "SELECT b, avg(a) FROM t WHERE a > 1 GROUP BY b",
      "aggregate",
      /HashAggregate by \[b\] \[sum\(sum\).*total_count\(count\)/,
    ],
    ["SELECT a + 1 FROM t ORDER BY b LIMIT 3", "top", /Top 3 by \[b\]/],
    ["SELECT a + 1 FROM t LIMIT 3", "limit", /Limit 3/],
  ])("%s is done in part by the table and finished here", async (sql, reduction, finish) => {
    const text = await offered(sql);
    expect(text).toContain(`reduction: ${reduction}`);
    expect(text).toMatch(finish);
  });

  test("a filter that can fail does not go to the table without its guard", async () => {
    expect(await offered("SELECT a FROM t WHERE b != 0 AND a % b = 1")).not.toContain("filters:");
    expect(await offered("SELECT a FROM t WHERE b > 0 AND a % b = 1")).toContain("filters: b > 0, (a % b) = 1");
  });

  test("text stays on its line", async () => {
    expect(await offered("SELECT 'x\\n\\'y' AS `p\nq` FROM t")).toContain("Project ['x\\u000a\\'y' AS `p\\u000aq`]");
  });
});
