import { readFileSync } from "node:fs";
import type { Connection, TindraError } from "tindra";
import { expect, test } from "vitest";
import { FORMS, type Place, summary } from "./forms.ts";

const SPARK_ANSWERS = JSON.parse(readFileSync(new URL("spark-answers.json", import.meta.url), "utf8"));

export type Route = "tikv" | "tiflash" | "no pushdown";
export const ROUTES: readonly Route[] = ["tikv", "tiflash", "no pushdown"];

export async function takeRoute(db: Connection, route: Route): Promise<void> {
  await db.sql("SET spark.tindra.columnCache.enabled = false");
  await db.sql(`SET spark.tindra.pushdown.enabled = ${route !== "no pushdown"}`);
  await db.sql(`SET spark.tispark.isolation_read_engines = ${route === "tiflash" ? route : "tikv"}`);
}

/** The values of a query's one column, or its error's code. */
export function answerOf(db: Connection, query: string): Promise<string> {
  return db
    .sql(query)
    .collect({ rowsAsArray: true, bigint: "bigint" })
    .then(
      (rows) => summary(rows.map(String)),
      (error: TindraError) => `error ${error.code}${/INTERNAL|STORAGE/.test(error.code) ? error.message : ""}`,
    );
}

export async function explain(db: Connection, query: string): Promise<string> {
  return (await db.sql(`EXPLAIN ${query}`).collect({ rowsAsArray: true })).join("\n");
}

/** Where EXPLAIN says that the query's filter or reduction runs. */
export async function placeOf(db: Connection, query: string): Promise<"store" | "checked" | "here"> {
  const plan = await explain(db, query);
  if (plan.includes("may keep extra rows")) return "checked";
  return !/not left to the table|Not reduced/.test(plan) && /(Selection|Aggregates|Group By|Order By):/.test(plan)
    ? "store"
    : "here";
}

function placeOn(route: Route, place: Place): string {
  if (route === "no pushdown" || (route === "tiflash" && place.endsWith("tikv"))) return "here";
  return place === "tikv" ? "store" : place.replace("-tikv", "");
}

/** The connection's table `t` must be that of table.ts, with a TiFlash replica. */
export function testForms(connection: () => Connection): void {
  test.for(FORMS)("$name", async ({ name, query, place, zone }) => {
    const db = connection();
    await db.sql(`SET spark.sql.session.timeZone = ${zone}`);
    for (const route of ROUTES) {
      await takeRoute(db, route);
      expect.soft(await answerOf(db, query), `${name} on ${route}`).toBe(SPARK_ANSWERS[name]);
      expect.soft(await placeOf(db, query), `${name} on ${route}`).toBe(placeOn(route, place));
    }
  });
}
