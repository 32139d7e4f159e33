import { connect } from "tindra";
import { expect, test } from "vitest";
import { sparkAnswers } from "./spark.ts";

const DOCUMENTS = [
  String.raw`{"a":{"b":[1e2,-0,-0.0,12345678901234567890123,1e999,true,null,"😀\\u001f\\/\\"é"]},"2":1,"1":2}`,
  String.raw`{\'a\':\'x\\ty\'} trailing`,
  '{"a":null,"a":{"b":2},"a b":3}',
  '{"a":[1,]}',
  '{"a":01}',
  '{"a":1,"b":}',
  '[null,[1,{"a":"s"}]]',
  '"text"',
  "12",
  "",
];
const PATHS = ["$", "$.a", "$.a.b", "$.a.b[7]", "$[0]", "$[1][1].a", String.raw`$[\'a b\']`, "a", "$."];
const DATES = ["2020-12-31", "2021-01-03", "2024-12-30", "1900-02-28", "1969-12-28", "0001-01-01"];

const EXPRESSIONS = [
  ...DOCUMENTS.flatMap((document) => PATHS.map((path) => `get_json_object('${document}', '${path}')`)),
  ...DATES.flatMap((date) => ["weekofyear", "weekday", "dayofweek", "last_day"].map((name) => `${name}('${date}')`)),
  ...["-1", "0", "2", "3", "4"].flatMap((number) => [
    `locate('', 'añ', ${number})`,
    `locate('ñ', 'añ', ${number})`,
    `lpad('añ', ${number}, '𝄞x')`,
    `substring_index('.a..b', '.', ${number})`,
    `substring_index('.a..b', '.', -(${number}))`,
  ]),
  ...["NULL", "''", "'𝄞'", "12", "1.7", "X'00ff'"].flatMap((value) =>
    ["hex", "md5", "base64", "crc32", "bit_length"].map((name) => `${name}(${value})`),
  ),
  ...["ascii('𝄞')", "ascii(12)", "chr(256)", "reverse(123)", "space(-1)", "hex(unhex(''))", "lpad(7, 3, 0)"],
  "concat_ws(', ', repeat('a', 40), NULL, repeat('b', 100), 'c')",
];

test("functions of strings and dates give Spark's results at their edges", async () => {
  const queries = EXPRESSIONS.map(
    (each) => `SELECT typeof(${each}) AS type, CAST(${each} AS STRING) AS value FROM VALUES (0)`,
  );
  const db = await connect();
  const differences = [];
  for (const [index, spark] of sparkAnswers(queries, "UTC").entries()) {
    const ours = await db
      .sql(queries[index])
      .collect()
      .then(
        ([row]) => row,
        ({ code }) => code,
      );
    const [a, b] = [ours, spark.row ?? spark.error].map((each) => JSON.stringify(each));
    if (a !== b) differences.push(`${EXPRESSIONS[index]}: ${a}, but Spark ${b}`);
  }
  await db.close();
  expect(differences).toEqual([]);
});
