/** For each rule: a query that it changes, what it must make of it, and near misses that it must leave alone. */
import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { optimizedPlan, plan } from "./support/plan.ts";

const CASES = {
  "count-rows": {
    fires: "SELECT count(id), count(*) FROM sale",
    gives: "Aggregate [count(*) AS count]",
    spares: [
      "SELECT count(amount) FROM sale",
      "SELECT count(s.id) FROM customer c LEFT JOIN sale s ON c.id = customer_id",
    ],
  },
  "derive-filters-from-or": {
    fires:
      "SELECT 1 FROM sale JOIN product p ON p.id = product_id WHERE (brand = 'a' AND amount = 1) OR (brand = 'b' AND amount = 2)",
    gives: "Filter brand IN ('a', 'b')",
    spares: [
      "SELECT 1 FROM sale JOIN product p ON p.id = product_id WHERE brand = 'a' OR amount = 2",
      "SELECT 1 FROM sale, product WHERE (brand = 'a' AND 1 / amount > 0) OR amount = 2",
    ],
  },
  "drop-dependent-keys": {
    fires: "SELECT id, name, count(*) FROM customer GROUP BY id, name",
    gives: "Aggregate by [id] [first(name)",
    spares: ["SELECT country_id, name FROM customer GROUP BY 1, 2"],
  },
  "drop-needless-sorts": {
    fires: "SELECT max(id) FROM (SELECT * FROM sale ORDER BY day)",
    gives: /Aggregate .*\n.*Scan/,
    spares: ["SELECT max(id) FROM (SELECT * FROM sale ORDER BY day LIMIT 5)"],
  },
  "factor-or": {
    fires: "SELECT 1 FROM sale WHERE (id = 1 AND amount = 2) OR (id = 1 AND amount = 3)",
    gives: "id = 1 AND amount IN (2, 3)",
    spares: ["SELECT 1 FROM sale WHERE (amount = 1 AND id / amount > 2) OR (amount = 2 AND id / amount > 2)"],
  },
  "fold-constants": {
    fires: "SELECT 1 / 0 FROM sale WHERE day < DATE '2024-01-31' + INTERVAL 1 MONTH",
    gives: "day < DATE '2024-02-29'",
    spares: ["SELECT CASE WHEN amount < 0 THEN 1 / 0 END, rand() FROM sale"],
  },
  "infer-filters": {
    fires: "SELECT amount FROM customer c JOIN sale ON c.id = customer_id WHERE c.id < 9",
    gives: "Filter customer_id < 9",
    spares: [
      "SELECT 1 FROM customer c LEFT JOIN sale ON c.id = customer_id AND customer_id < 9",
      "SELECT 1 FROM customer a JOIN customer b ON a.score = b.score WHERE CAST(a.score AS STRING) = '0.0'",
    ],
  },
  "inline-shared": {
    fires: "WITH s AS (SELECT * FROM sale) SELECT a.id FROM s a, s b WHERE a.amount = 1",
    gives: /Filter amount = 1\n.*Scan/,
    spares: [
      "WITH s AS (SELECT day, count(*) FROM sale GROUP BY day) SELECT 1 FROM s a, s b",
      "WITH s AS (SELECT * FROM sale LIMIT 5) SELECT 1 FROM s a, s b",
    ],
  },
  "limit-existence-checks": {
    fires: "SELECT id FROM customer WHERE EXISTS (SELECT 1 FROM sale)",
    gives: "Limit 1",
    spares: ["SELECT id FROM customer c WHERE EXISTS (SELECT 1 FROM sale WHERE customer_id = c.id)"],
  },
  "mark-to-semi": {
    fires: "SELECT id FROM customer WHERE id NOT IN (SELECT customer_id FROM sale)",
    gives: "Join anti on id = customer_id",
    spares: ["SELECT id FROM customer WHERE name = 'a' OR id IN (SELECT customer_id FROM sale)"],
  },
  "merge-projects": {
    fires: "SELECT x * 2 FROM (SELECT amount + 1 AS x FROM sale)",
    gives: "Project [(amount + 1) * 2",
    spares: [
      "SELECT x * x FROM (SELECT amount + 1 AS x FROM sale)",
      "SELECT x + 1 FROM (SELECT rand() AS x FROM sale)",
    ],
  },
  "merge-values": {
    fires: "SELECT 1 AS x UNION ALL SELECT 2",
    gives: "Values [x], 2 rows",
    spares: ["SELECT rand() UNION ALL SELECT score FROM customer"],
  },
  "or-to-in": {
    fires: "SELECT 1 FROM sale WHERE amount = 1 OR id = 5 OR amount IN (2, 3)",
    gives: "Filter amount IN (1, 2, 3) OR id = 5",
    spares: ["SELECT 1 FROM sale WHERE amount = 1 OR amount = id OR amount = 2.5"],
  },
  "order-joins": {
    fires:
      "SELECT 1 FROM sale, country n, customer c WHERE c.id = customer_id AND n.id = country_id AND n.name = 'Peru'",
    gives: /Join inner on .*customer_id[^]*Join inner on .*country_id/,
    spares: ["SELECT 1 FROM sale FULL JOIN customer c ON c.id = customer_id FULL JOIN country n ON n.id = country_id"],
  },
  "outer-to-inner": {
    fires: "SELECT 1 FROM customer c LEFT JOIN sale ON c.id = customer_id WHERE amount + 1 > 5",
    gives: "Join inner",
    spares: [
      "SELECT 1 FROM customer c LEFT JOIN sale ON c.id = customer_id WHERE amount IS NULL",
      "SELECT 1 FROM customer c LEFT JOIN sale ON c.id = customer_id WHERE amount > 5 OR name = 'a'",
    ],
  },
  "propagate-empty": {
    fires: "SELECT s.id FROM sale s JOIN (SELECT * FROM customer LIMIT 0) c",
    gives: "Values [id], 0 rows",
    spares: ["SELECT count(*) FROM (SELECT 1 FROM sale LIMIT 1)"],
  },
  "prune-columns": {
    fires: "SELECT amount FROM sale LEFT JOIN customer c ON c.id = customer_id",
    gives: /==\nScan main.db.sale \[amount\]$/,
    spares: ["SELECT * FROM sale"],
  },
  "push-filters": {
    fires: "SELECT day, count(*) FROM sale GROUP BY day HAVING day IS NOT NULL",
    gives: /Aggregate .*\n.*Filter day IS NOT NULL/,
    spares: [
      "SELECT day FROM sale GROUP BY day HAVING count(*) > 1",
      "SELECT * FROM (SELECT * FROM sale LIMIT 5) WHERE amount = 1",
      "SELECT score FROM customer GROUP BY score HAVING CAST(score AS STRING) = '0.0'",
      "SELECT amount FROM sale GROUP BY amount HAVING count(*) > 9 AND 1 / amount > 0",
    ],
  },
  "push-filters-into-joins": {
    fires: "SELECT 1 FROM customer c LEFT JOIN sale ON c.id = customer_id AND amount = 1 WHERE name = 'a'",
    gives: /Join left[^]*Filter name = 'a'[^]*Filter amount = 1/,
    spares: ["SELECT 1 FROM customer c LEFT JOIN sale ON c.id = customer_id AND name = 'a' WHERE amount IS NULL"],
  },
  "push-limits": {
    fires: "SELECT amount + 1 FROM (SELECT * FROM sale LIMIT 10 OFFSET 1) LIMIT 20 OFFSET 2",
    gives: /Project .*\n.*Limit 8 offset 3/,
    spares: ["SELECT amount + 1 AS x FROM sale ORDER BY x LIMIT 5"],
  },
  "reduce-aggregate-input": {
    fires: "SELECT (SELECT sum(amount) FROM sale WHERE product_id = p.id) FROM product p WHERE brand = 'a'",
    gives: /Aggregate .*\n.*Join semi/,
    spares: ["SELECT (SELECT sum(amount) FROM sale WHERE product_id = p.id) FROM product p WHERE brand != 'a'"],
  },
  "simplify-conditions": {
    fires: "SELECT * FROM sale WHERE id IS NOT NULL AND (amount = 1 OR NULL)",
    gives: /Filter amount = 1$/m,
    spares: ["SELECT amount = 1 OR NULL FROM sale WHERE amount IS NOT NULL"],
  },
  "simplify-logic": {
    fires: "SELECT * FROM sale WHERE NOT (amount < 1 OR day IS NULL OR false)",
    gives: "Filter amount >= 1 AND day IS NOT NULL",
    spares: ["SELECT amount = 1 AND NULL, rand() < 0.5 AND rand() < 0.5 FROM sale"],
  },
  "single-to-left": {
    fires: "SELECT (SELECT name FROM customer c WHERE c.id = customer_id) FROM sale",
    gives: "Join left",
    spares: ["SELECT (SELECT amount FROM sale WHERE c.id = customer_id) FROM customer c"],
  },
  "split-distinct-aggregates": {
    fires: "SELECT count(DISTINCT amount) FROM sale",
    gives: /Aggregate \[count\(value\).*\n.*Aggregate by \[amount AS value\]/,
    spares: ["SELECT count(amount) FROM sale"],
  },
  "unnest-subqueries": {
    fires:
      "SELECT id FROM customer c WHERE EXISTS (SELECT 1 FROM sale WHERE customer_id = c.id AND amount > c.country_id)",
    gives: "Join semi on customer_id = id AND amount > country_id",
    spares: ["SELECT * FROM (SELECT id FROM customer)"],
  },
};

test("every rule has its cases", () => {
  const files = readdirSync(new URL("../src/optimizer/rules", import.meta.url));
  expect(Object.keys(CASES).sort()).toEqual(files.map((file) => file.replace(/\.ts$/, "")).sort());
});

describe.each(Object.entries(CASES))("%s", (rule, { fires, gives, spares }) => {
  test("fires", async () => {
    const planned = await plan(fires);
    expect(planned.firedRules).toContain(rule);
    expect(optimizedPlan(planned)).toMatch(gives);
  });

  test.each(spares)("spares %s", async (sql) => expect((await plan(sql)).firedRules).not.toContain(rule));
});

test("a setting turns off the rules that a plan can do without", async () => {
  const sql = "SELECT count(DISTINCT amount) FROM sale WHERE id IN (SELECT id FROM customer)";
  const { firedRules } = await plan(sql, { settings: { "spark.sql.optimizer.excludedRules": "*" } });
  expect(firedRules).toEqual(["unnest-subqueries", "split-distinct-aggregates"]);
});
