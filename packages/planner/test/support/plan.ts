import { evaluateConstants } from "@tindra/exec/inline";
import { parse } from "@tindra/sql";
import { explain, planStatement } from "../../src/index.ts";
import { contextFor, table } from "./catalog.ts";

export const SHOP = [
  table("country", "id INT NOT NULL, name STRING NOT NULL", {
    keys: ["id"],
    rows: 100,
    statistics: { name: { distinct: 100 } },
  }),
  table("customer", "id INT NOT NULL, name STRING, country_id INT, score DOUBLE", { keys: ["id"], rows: 100_000 }),
  table("product", "id INT NOT NULL, brand STRING", {
    keys: ["id"],
    rows: 50_000,
    statistics: { brand: { distinct: 500 } },
  }),
  table("sale", "id INT NOT NULL, customer_id INT NOT NULL, product_id INT, amount INT, day DATE", {
    keys: ["id"],
    rows: 10_000_000,
    statistics: { customer_id: { distinct: 100_000 }, product_id: { distinct: 50_000 }, amount: { distinct: 100 } },
  }),
];

export function plan(sql, { tables = SHOP, settings = {} } = {}) {
  return planStatement(
    parse(sql),
    contextFor(tables, (expressions) => evaluateConstants(expressions, settings), settings),
  );
}

export async function physicalPlan(sql, options = {}) {
  return explain(await plan(sql, options), { extended: false });
}

export function optimizedPlan(planned) {
  return explain(planned, { extended: true }).split("\n\n")[1];
}
