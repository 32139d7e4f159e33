import { connect } from "tindra";
import { onTestFinished, test } from "vitest";
import { clusterOptions } from "../support/cluster.ts";
import { expectOneAnswerOnEveryRoute, KEYS } from "../support/routes.ts";
import { useDatabase } from "./database.ts";

const { name } = useDatabase();

test.each(KEYS)("with the primary key (%s), every route gives one answer", async (key) => {
  const db = await connect(clusterOptions({ "spark.sql.session.timeZone": "Asia/Tokyo" }));
  onTestFinished(() => db.close());
  await db.sql(`USE ${name}`);
  await expectOneAnswerOnEveryRoute(db, key, 80);
});
