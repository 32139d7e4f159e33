import { connect } from "tindra";
import { afterAll, expect, test } from "vitest";
import { functionExamples } from "../support/function-examples.ts";
import { randomExpressions } from "./expressions.ts";
import { sparkAnswers } from "./spark.ts";

const ZONE = "America/Los_Angeles";
const db = await connect({ conf: { "spark.sql.session.timeZone": ZONE } });
afterAll(() => db.close());

async function ourAnswer(query) {
  try {
    return { row: (await db.sql(query).collect())[0] };
  } catch (error) {
    return { error: error.code };
  }
}

/** Java 17 prints some floating-point numbers with a needless digit, so those are compared as numbers. */
function agree(ours, spark) {
  if (spark.error || ours.error) return spark.error && ours.error && ours.error !== "INTERNAL_ERROR";
  const read = { float: Math.fround, double: Number }[spark.row.type] ?? String;
  const valueOf = ({ value }) => (value === null ? null : read(value));
  return ours.row.type === spark.row.type && Object.is(valueOf(ours.row), valueOf(spark.row));
}

/** The differences that docs/functions.md lists. */
function differsOnPurpose(expression, ours, spark) {
  const refuses = /OVERFLOW/.test(ours.error) || (expression.startsWith("TRY_CAST") && ours.row?.value === null);
  const sparkWraps =
    refuses && spark.row && / div .*|AS TIMESTAMP\)$/.test(expression) && /DECIMAL|\d{12}/.test(expression);
  const sparkRounds = /^(abs|negative)\(CAST\('[-.\d]{36,}'|^(TRY_)?CAST\(CAST\('0\.9{38}'.* AS \w*INT\)$/.test(
    expression,
  );
  const sparkFailsBesideNull =
    spark.error === "CAST_INVALID_INPUT" && ours.row?.value === null && expression.includes("NULL");
  return sparkWraps || sparkRounds || sparkFailsBesideNull;
}

test("the examples of the functions are Spark's results", () => {
  const examples = functionExamples();
  const answers = sparkAnswers(
    examples.map(({ query }) => query),
    ZONE,
  );
  expect(answers.map(({ row, error }, i) => [examples[i].query, error ?? row.value])).toEqual(
    examples.map(({ query, value }) => [query, value]),
  );
});

test("random expressions have Spark's type and value, or fail where Spark fails", async () => {
  const expressions = randomExpressions(Number(process.env.TINDRA_SEED ?? 1));
  const queries = expressions.map(
    (each) => `SELECT typeof(${each}) AS type, CAST((${each}) AS STRING) AS value FROM VALUES (0)`,
  );
  const differences = [];
  for (const [index, spark] of sparkAnswers(queries, ZONE).entries()) {
    const ours = await ourAnswer(queries[index]);
    if (!agree(ours, spark) && !differsOnPurpose(expressions[index], ours, spark))
      differences.push(`${expressions[index]}: ${JSON.stringify(ours)}, but Spark ${JSON.stringify(spark)}`);
  }
  expect(differences).toEqual([]);
});
