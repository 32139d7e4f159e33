import { expect, test } from "vitest";
import { FORMS, summary } from "../support/pushdown/forms.ts";
import { withTable } from "../support/pushdown/table.ts";
import { sparkAnswers } from "./spark.ts";

test("the recorded answers to the pushed forms are Spark's. `--update` records them anew", async () => {
  const answers = [...new Set(FORMS.map(({ zone }) => zone))].flatMap((zone) => {
    const forms = FORMS.filter((form) => form.zone === zone);
    const queries = forms.map(({ query }) => withTable(`SELECT collect_list(v) AS v FROM (${query})`));
    return sparkAnswers(queries, zone).map(({ row, error }, index) => [
      forms[index].name,
      error ? `error ${error}` : summary(row.v),
    ]);
  });
  const text = `${JSON.stringify(Object.fromEntries(answers.sort(([a], [b]) => (a < b ? -1 : 1))), null, 2)}\n`;
  await expect(text).toMatchFileSnapshot("../support/pushdown/spark-answers.json");
});
