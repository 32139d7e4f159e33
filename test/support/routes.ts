/** Random scans, each of which must give one answer whether it is pushed down, read plainly or read from the cache. */
import type { Connection } from "tindra";
import { expect } from "vitest";

const VALUES: Readonly<Record<string, readonly string[]>> = {
  i: ["-9223372036854775808", "-1", "0", "1", "255", "256", "9223372036854775807"],
  u: ["0", "1", "9223372036854775807", "9223372036854775808", "18446744073709551615"],
  d: ["-999.99", "-0.01", "0", "1.5", "999.99"],
  s: ["''", "'a'", "'a\\t'", "'A'", "'ab'", "'b '", "'50%'", "'å_'"],
  n: ["''", "'a'", "'a '", "'a\\t'", "'å'"],
  f: ["-1e300", "0e0", "0.1e0"],
  day: ["DATE '1000-01-01'", "DATE '2020-02-29'", "DATE '9999-12-31'"],
  at: ["TIMESTAMP '1970-01-01 00:00:01Z'", "TIMESTAMP '2020-01-01 12:00:00.25'"],
};

/** Values to compare with, which the columns do not hold, and mostly cannot. */
const PROBES: Readonly<Record<string, readonly string[]>> = {
  i: ["0.5", "-99999999999999999999"],
  u: ["-1", "0.5", "18446744073709551616"],
  d: ["1.499", "1000", "-1000.001"],
  s: ["'a  '", "'longer than the column'"],
  n: ["'b'"],
  f: ["-0e0", "CAST('NaN' AS DOUBLE)"],
  day: ["DATE '0000-01-01'", "DATE '+10000-01-01'", "DATE '2020-03-01'"],
  at: ["TIMESTAMP '1960-01-01'", "TIMESTAMP '2020-01-01 12:00:00.249999'"],
};

const COLUMNS = `i BIGINT, u BIGINT UNSIGNED, d DECIMAL(5,2), s VARCHAR(4), n VARCHAR(4) COLLATE utf8mb4_0900_bin,
  f DOUBLE, day DATE, \`at\` TIMESTAMP(3)`;

export const KEYS = ["", "i", "u", "s, d, day", "day, n, u", "d, at"];

export async function expectOneAnswerOnEveryRoute(db: Connection, key: string, queries: number): Promise<void> {
  let seed = 1 + KEYS.indexOf(key);
  const pick = <T>(items: readonly T[]): T => items[(seed = (seed * 48_271) % 2_147_483_647) % items.length]!;
  const names = Object.keys(VALUES);
  const keyNames = key ? key.split(", ") : [];
  const table = `routes_${KEYS.indexOf(key)}`;

  const rows = Array.from({ length: 80 }, () =>
    names.map((name) => pick(keyNames.includes(name) ? VALUES[name]! : [...VALUES[name]!, "NULL"])),
  );
  const byKey = new Map(
    rows.map((row, index) => [keyNames.map((name) => row[names.indexOf(name)]).join() || index, row]),
  );
  await db.sql(`CREATE TABLE ${table} (${COLUMNS}${key && `, PRIMARY KEY (${key}) CLUSTERED`})`);
  await db.sql(`INSERT INTO ${table} VALUES ${[...byKey.values()].map((row) => `(${row.join()})`).join()}`);

  const test = (name = pick([...names, ...keyNames, ...keyNames])): string => {
    const value = (): string => pick([...VALUES[name]!, ...PROBES[name]!]);
    const like = "sn".includes(name) ? [`LIKE ${pick(["'a%'", "'%\\\\%'", "'_'", "'% '", "'%å%'"])}`] : [];
    const comparisons = ["=", "=", "!=", "<", "<=", ">", ">=", "<=>"].map((operator) => `${operator} ${value()}`);
    return `${name} ${pick([...comparisons, `IN (${value()}, ${value()})`, "IS NULL", ...like, ...like])}`;
  };
  const condition = (): string =>
    pick([
      test(),
      `${test()} AND ${test()}`,
      `NOT (${test()} OR ${test()})`,
      `${test()} OR ${test()}`,
      [...keyNames.map((name) => test(name)), "true"].join(" AND "),
    ]);
  const answer = async (sql: string, pushdown: boolean, cache: boolean): Promise<string[]> => {
    await db.sql(`SET spark.tindra.pushdown.enabled = ${pushdown}`);
    await db.sql(`SET spark.tindra.columnCache.enabled = ${cache}`);
    return (await db.sql(sql).collect({ rowsAsArray: true, bigint: "bigint" })).map(String).sort();
  };

  for (let count = 0; count < queries; count++) {
    const [a, b, from] = [pick(names), pick(names), `FROM ${table} WHERE ${condition()}`];
    const sql = pick([
      `SELECT * ${from}`,
      `SELECT count(*), count(${a}), min(${b}), max(${b}), sum(${pick(["u", "d", "d * d - 1"])}) ${from}`,
      `SELECT ${a}, count(*), min(${b}) ${from} GROUP BY ${a}`,
      `SELECT ${a} ${from} ORDER BY ${a} ${pick(["ASC", "DESC"])} NULLS ${pick(["FIRST", "LAST"])} LIMIT 3`,
    ]);
    const plain = await answer(sql, false, false);
    expect.soft(await answer(sql, true, false), sql).toEqual(plain);
    expect.soft(await answer(sql, true, true), sql).toEqual(plain);
  }
}
