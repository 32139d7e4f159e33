import { connect } from "tindra";
import { afterAll, expect, test } from "vitest";
import { functionExamples } from "../support/function-examples.ts";

const db = await connect();
afterAll(() => db.close());

test.each(functionExamples())("$query", async ({ query, value }) => {
  expect(await db.sql(query).collect()).toEqual([{ value }]);
});
