// A short tour, on a temporary embedded store. Run it with `npm start`.
import { fileURLToPath } from "node:url";
import { connect } from "tindra";

const db = await connect();

function step(title, text, parameters) {
  console.log(`\n-- ${title}\n${text.replace(/^ {3}/gm, "")};`);
  return db.sql(text, parameters);
}

await step(
  "Create a table in tidb_catalog, with TiDB's DDL",
  `CREATE TABLE sales (
     id BIGINT PRIMARY KEY, store_id INT NOT NULL, day DATE NOT NULL, total DECIMAL(10, 2) NOT NULL, KEY (day))`,
);

await step(
  "Load it",
  `INSERT INTO sales
   SELECT id, 1 + id % 4, DATE '2025-01-01' + CAST(id % 365 AS INT), (id * 37 % 9973) * 0.01 FROM range(100000)`,
);

await step(
  "Make a view of a CSV file",
  "CREATE TEMPORARY VIEW stores (id INT, city STRING, country STRING) USING csv OPTIONS (path :path, header 'true')",
  { path: fileURLToPath(new URL("stores.csv", import.meta.url)) },
);

await step(
  "Join across the two catalogs",
  `SELECT city, count(*) AS sales, sum(total) AS revenue
   FROM tidb_catalog.test.sales JOIN spark_catalog.default.stores ON stores.id = store_id
   GROUP BY city ORDER BY revenue DESC`,
).show();

await step("Insert a row", "INSERT INTO sales VALUES (100000, 1, DATE '2026-01-01', 19.90)");
await step("Delete the first half of the year", "DELETE FROM sales WHERE day < DATE '2025-07-01'");
await step("See what is left", "SELECT count(*) AS sales, min(day) AS first, max(day) AS last FROM sales").show();

await step(
  "The key range, the filter and the partial sums are pushed down to the store",
  "EXPLAIN SELECT store_id, sum(total) FROM sales WHERE id BETWEEN 1000 AND 2000 AND total > 50 GROUP BY store_id",
).show();

console.log("\nNext, try the shell: node dist/cli.js sql --data-dir ./data");
await db.close();
