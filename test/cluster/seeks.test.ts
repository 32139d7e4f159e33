/** Every comparison, on every kind of key. The judge is TiDB, scanning a copy of the table that has no key. */
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { clusterOptions } from "../support/cluster.ts";
import { useDatabase } from "./database.ts";

const { name, tidb } = useDatabase();

type Case = Readonly<{ type: string; stored: string; probes?: string; prefix?: number; patterns?: string }>;

const TEXTS = "''|'a'|'a\\t'|'a b'|'a  c'|'ab'|'AB c'|'abd'|'ß'|'sst'|'東京都'|'東京湾'|'😀😀😀'";
const texts = (collation: string, prefix?: number): Case => ({
  type: `VARCHAR(9) COLLATE ${collation}`,
  stored: TEXTS,
  probes: "'a '|'A B'|'ss'|'東京'|'a\\tz'",
  patterns: "'a%'|'a %'|'AB_c'|'s%'|'東京都%'|'a\\\\%%'",
  prefix,
});

/** Values are separated by `|`, and written so that both dialects read them alike. */
const CASES: readonly Case[] = [
  { type: "BIGINT", stored: "-9223372036854775808|-1|0|9223372036854775807", probes: "-0.5|9223372036854775808" },
  {
    type: "BIGINT UNSIGNED",
    stored: "0|9223372036854775807|9223372036854775808|18446744073709551615",
    probes: "-1|0.5",
  },
  { type: "DECIMAL(4,2)", stored: "-99.99|-0.01|0|1.5|99.99", probes: "1.499|100|-100.001" },
  { type: "DOUBLE", stored: "-1e300|-1e-300|0e0|0.1e0", probes: "-0e0|1e308" },
  { type: "FLOAT", stored: "-1.5e0|0e0|0.1e0", probes: "0.25e0" },
  { type: "DATE", stored: "'1000-01-01'|'2020-02-29'|'9999-12-31'", probes: "TIMESTAMP '2020-02-29 12:00:00'" },
  {
    type: "DATETIME(2)",
    stored: "'2020-01-01 00:00:00'|'2020-01-01 00:00:00.25'",
    probes: "DATE '2020-01-01'|TIMESTAMP '2020-01-01 00:00:00.251'",
  },
  { type: "TIMESTAMP", stored: "'1970-01-01 00:00:01'|'2038-01-19 03:14:07'", probes: "'2000-01-01 00:00:00'" },
  { type: "YEAR", stored: "1901|2024|2155", probes: "2000" },
  { type: "BIT(9)", stored: "0|1|511", probes: "256|512" },
  { type: "TIME(1)", stored: "0", probes: "-1" },
  { type: "ENUM('m', 'a', 'z')", stored: "'m'|'a'|'z'", probes: "'b'|''", patterns: "'a%'" },
  { type: "VARBINARY(4)", stored: "X''|X'00'|X'61'|X'6100'|X'ff'|X'ffff01'", probes: "X'ffff'" },
  { type: "VARBINARY(4)", stored: "X''|X'00'|X'61'|X'6100'|X'ff'|X'ffff01'", probes: "X'ffff'|X'610001'", prefix: 2 },
  { ...texts("utf8mb4_bin"), type: "CHAR(9) COLLATE utf8mb4_bin" },
  ...["bin", "0900_bin", "general_ci", "unicode_ci", "0900_ai_ci"].flatMap((family) => [
    texts(`utf8mb4_${family}`),
    texts(`utf8mb4_${family}`, 2),
  ]),
];

let db;
beforeAll(async () => {
  const conf = { "spark.tindra.read.prefer": "index", "spark.tindra.columnCache.enabled": "false" };
  db = await connect(clusterOptions({ ...conf, "spark.sql.session.timeZone": "UTC" }));
  await db.sql(`USE ${name}`);
});
afterAll(() => db?.close());

function conditionsOf({ stored, probes, patterns }: Case): string[] {
  const values = [stored, probes].join("|").split("|");
  return [
    ...values.flatMap((value) => ["=", "<", ">"].map((operator) => `v ${operator} ${value}`)),
    ...values.slice(1).map((value, index) => `v >= ${values[index]} AND v <= ${value} OR v <=> ${values.at(-1)}`),
    `v != ${values[1]}`,
    `v IN (${values[0]}, ${values[1]}, NULL)`,
    "v IS NULL",
    "v IS NOT NULL",
    ...(patterns?.split("|") ?? []).map((pattern) => `v LIKE ${pattern}`),
  ];
}

/** One statement for all the conditions, in which each has its own scan. */
async function matches(run, table: string, conditions: readonly string[], columns = "n"): Promise<string[]> {
  const selects = conditions.map((condition, index) => `SELECT ${index}, ${columns} FROM ${table} WHERE ${condition}`);
  return (await run(selects.join(" UNION ALL "))).map(([index, ...row]) => `${conditions[index]}: ${row}`).sort();
}

test.each(CASES.map((each, index) => ({ ...each, table: `t${index}` })))("$type, prefix $prefix", async (each) => {
  const { type, stored, prefix, table } = each;
  const part = prefix ? `v(${prefix})` : "v";
  const columns = `n INT NOT NULL, g INT NOT NULL, v ${type}, rest INT`;
  const rows = stored.split("|").map((value, index) => `(${index}, 1, ${value}, ${index})`);
  await tidb(`CREATE TABLE ${table} (${columns})`);
  await tidb(`CREATE TABLE ${table}_index (${columns}, KEY (${part}, g, n))`);
  await tidb(`CREATE TABLE ${table}_clustered (${columns}, PRIMARY KEY (${part}, n) CLUSTERED, KEY (g))`);
  for (const suffix of ["", "_index", "_clustered"]) await tidb(`INSERT INTO ${table}${suffix} VALUES ${rows}`);
  const ours = (sql) => db.sql(sql).collect({ rowsAsArray: true, bigint: "string" });
  const conditions = conditionsOf(each);

  const keyed = await matches(tidb, table, conditions);
  expect(await matches(ours, `${table}_clustered`, conditions)).toEqual(keyed);
  // Each row is found again from the handle in another index.
  expect(await matches(ours, `${table}_clustered`, ["g = 1"], "rest")).toEqual(await matches(tidb, table, ["g = 1"]));

  for (const suffix of ["", "_index"]) await tidb(`INSERT INTO ${table}${suffix} VALUES (-1, 1, NULL, -1)`);
  const expected = await matches(tidb, table, conditions);
  expect(await matches(ours, `${table}_index`, conditions)).toEqual(expected);
  const refined = conditions.map((condition) => `(${condition}) AND g = 1`);
  expect(await matches(ours, `${table}_index`, refined, "rest")).toEqual(await matches(tidb, table, refined));
  const values = (from) => ours(`SELECT n, v FROM ${from} WHERE v IS NOT NULL AND g = 1 ORDER BY n`);
  for (const suffix of ["_index", "_clustered"]) expect(await values(table + suffix)).toEqual(await values(table));
});
