import { describe, expect, test } from "vitest";
import { Random } from "../../../packages/store/test/support/random.ts";
import { useBothSides } from "./judge.ts";
import { listed } from "./values.ts";

const { tidb, tindra, answers } = useBothSides();

const VALUES = {
  "a INT": listed("-2147483648; -11; -10; -1; 0; 1; 2; 3; 9; 10; 11; 19; 20; 99; 2147483647"),
  "b BIGINT": listed("-9223372036854775808; -5; 0; 1; 2; 5; 6; 9223372036854775807"),
  "k SMALLINT": listed("-3; 0; 1; 2; 7; 100"),
  "u BIGINT UNSIGNED": listed(
    "0; 1; 10; 9223372036854775807; 9223372036854775808; 18446744073709551614; 18446744073709551615",
  ),
  "y YEAR": listed("1901; 1999; 2000; 2155"),
  "d DATE": listed(
    "'0001-01-01'; '1999-12-31'; '2000-01-01'; '2020-02-29'; '2020-03-01'; '2020-03-08'; '2020-12-31'; '2021-01-01'; '9999-12-31'",
  ),
  "t DATETIME(3)": listed(
    "'1999-12-31 23:59:59.999'; '2000-01-01 00:00:00'; '2020-03-01 00:00:00.001'; '2020-03-01 12:00:00'; '2021-01-01 05:00:00'",
  ),
  "ts TIMESTAMP NULL": listed(
    "'1970-01-01 00:00:01'; '2019-12-31 23:59:59'; '2020-01-01 00:00:00'; '2020-01-01 00:00:01'; '2038-01-01 00:00:00'",
  ),
  "s VARCHAR(8)": listed("''; 'A'; 'a'; 'a '; 'a\\t'; 'ab'; 'm'; 'm\\\\'; 'x\"y'; 'z'; 'é'"),
  "ci VARCHAR(8) COLLATE utf8mb4_general_ci": listed("''; 'A'; 'a '; 'á'; 'B'; 'b'; 'M'; 'mz'; 'Z'"),
  "raw VARBINARY(8)": listed("X''; X'00'; X'61'; X'6100'; X'6d'; X'ff'"),
};
const COLUMNS = Object.keys(VALUES).map((definition) => ({
  name: definition.split(" ")[0],
  values: VALUES[definition],
}));
const ZERO_DATES = ["'0000-00-00'", "'2020-00-00'", "'2020-03-00'"];

const ranges = (...bounds) => `(${bounds.map((bound, at) => `PARTITION p${at} VALUES LESS THAN (${bound})`)})`;
const lists = (...values) =>
  `(${values.map((list, at) => `PARTITION p${at} ${list === "DEFAULT" ? list : `VALUES IN (${list})`}`)})`;

/** With each, conditions and the only partitions that can hold their rows. */
const SCHEMES = {
  [`RANGE (a) ${ranges(-10, 0, 10, 20, "MAXVALUE")}`]: {
    "a = 10": "p3",
    "a > 9 AND a < 20": "p3",
    "a IS NULL": "p0",
    "a <=> NULL OR a IN (-10, 99)": "p0 p1 p4",
    "a >= 9.5": "p3 p4",
    "a = 1.5": "",
    "a < 0 AND k = 1": "p0 p1",
  },
  [`RANGE (u) ${ranges(10, "9223372036854775808", "18446744073709551615")}`]: {
    "u > 9223372036854775807": "p2",
    "u < 10": "p0",
  },
  [`RANGE (y) ${ranges(2000, 2100)}`]: { "y = 2000": "p1" },
  [`RANGE (a DIV 10 - k) ${ranges(-1, 0, 1, "MAXVALUE")}`]: { "a = 11 AND k = 1": "p2" },
  [`RANGE (YEAR(d)) ${ranges(2000, 2021, "MAXVALUE")}`]: { "d >= '2021-01-01'": "p2", "year(d) = 2020": "p1" },
  [`RANGE (TO_DAYS(t)) ${ranges("TO_DAYS('2000-01-01')", "TO_DAYS('2020-03-01')", "MAXVALUE")}`]: {
    "t < '2000-01-01'": "p0",
    "CAST(t AS DATE) = DATE '2020-02-29'": "p1",
    "t >= TIMESTAMP '2020-03-01 00:00:00'": "p2",
  },
  [`RANGE (TO_SECONDS(t)) ${ranges("TO_SECONDS('2020-03-01 12:00:00')", "MAXVALUE")}`]: {
    "t < '2020-03-01 12:00:00'": "p0",
  },
  [`RANGE (MONTH(d)) ${ranges(3, 4, 13)}`]: { "d BETWEEN '2020-03-01' AND '2020-03-31'": "p1" },
  [`RANGE (YEAR(d) * 100 + MONTH(d)) ${ranges(202003, 202101, "MAXVALUE")}`]: {
    "d BETWEEN '2020-03-01' AND '2020-12-31'": "p1",
  },
  [`RANGE (UNIX_TIMESTAMP(ts)) ${ranges(1577836800, 1577836801, "MAXVALUE")}`]: { "ts = '2020-01-01 00:00:00'": "p1" },
  [`RANGE COLUMNS (d) ${ranges("'2000-01-01'", '"2020-03-01"', "MAXVALUE")}`]: { "d > '2020-02-29'": "p2" },
  [`RANGE COLUMNS (t) ${ranges("'2000-01-01'", "'2020-03-01 00:00:00.001'", "MAXVALUE")}`]: {
    "t = '2020-03-01'": "p1",
  },
  [`RANGE COLUMNS (s) ${ranges("'a'", "'m\\\\'", "'x\"y'", "MAXVALUE")}`]: { "s = 'a '": "p1", "s >= 'x\"y'": "p3" },
  [`RANGE COLUMNS (ci) ${ranges("'b'", "'M'", "MAXVALUE")}`]: { "ci = 'B'": "p1", "ci IN ('á', 'm')": "p0 p2" },
  [`RANGE COLUMNS (raw) ${ranges("'a'", "0x6d", "MAXVALUE")}`]: { "raw = X'6100'": "p1" },
  [`RANGE COLUMNS (a, ci, k) ${ranges("1, 'b', 1", "1, 'b', 7", "1, MAXVALUE, 0", "10, 'a', 0", "MAXVALUE, MAXVALUE, MAXVALUE")}`]:
    {
      "a = 1 AND ci = 'B' AND k = 2": "p1",
      "a = 1": "p0 p1 p2",
      "a > 10": "p4",
    },
  [`LIST (a) ${lists("NULL, -1", "0, 1, 2", "10, 99")}`]: {
    "a IS NULL": "p0",
    "a > 2": "p2",
    "a = 5": "",
    "a NOT IN (10, 99)": "p0 p1",
  },
  [`LIST (a % 3) ${lists("0", "1, -1", "2, -2, NULL")}`]: { "a IN (3, -10)": "p0 p1" },
  [`LIST (DAYOFWEEK(d)) ${lists("1, 7", "2, 3, 4, 5, 6", "NULL")}`]: { "d = '2020-03-08'": "p0" },
  [`LIST (u) ${lists("0, 18446744073709551615", "9223372036854775808", "DEFAULT")}`]: {
    "u = 0": "p0",
    "u <= 1": "p0 p2",
  },
  [`LIST COLUMNS (ci) ${lists("'a', NULL", "DEFAULT", "'B', 'z'")}`]: {
    "ci = 'Á'": "p0",
    "ci = 'q'": "p1",
    "ci > 'c'": "p1 p2",
  },
  [`LIST COLUMNS (k, d) ${lists("(1, '2000-01-01'), (NULL, NULL)", "(1, '2020-02-29'), (2, '2000-01-01')", "(2, '2020-02-29')", "DEFAULT")}`]:
    {
      "(k = 1 AND d = '2000-01-01') OR (k = 2 AND d = '2020-02-29')": "p0 p2",
    },
  "HASH (b) PARTITIONS 5": { "b = -6": "p1", "b IS NULL": "p0", "b BETWEEN 6 AND 8": "p1 p2 p3" },
  "HASH (u) PARTITIONS 7": { "u = 18446744073709551615": "p1" },
  "HASH (u DIV 2) PARTITIONS 7": { "u = 10": "p5" },
  "HASH (a + k) PARTITIONS 4": { "a IN (1, 2) AND k = 1": "p2 p3" },
  "HASH (YEAR(t)) PARTITIONS 3": { "t BETWEEN '2020-01-01' AND '2020-12-31'": "p1" },
  "HASH (TO_DAYS(d)) PARTITIONS 4": { "d = '0001-01-01'": "p2" },
  "HASH (WEEKDAY(d) + HOUR(t) - QUARTER(d) * DAY(t)) PARTITIONS 6": {},
  "HASH (ABS(a DIV 2)) PARTITIONS 2": { "a = 1": "p0 p1" },
  "KEY (s, a) PARTITIONS 3": { "s = 'a' AND a = 1": "p0 p1 p2" },
};

function randomCondition(random, columns, depth = 2) {
  if (depth > 0 && random.chance(0.55)) {
    const sides = random.list(2, () => randomCondition(random, columns, depth - 1));
    return `${random.chance(0.15) ? "NOT " : ""}(${sides.join(random.pick([" AND ", " AND ", " OR "]))})`;
  }
  const { name, values } = random.pick(columns);
  const value = () => random.pick(values);
  return random.pick([
    () => `${name} = ${value()}`,
    () => `${name} ${random.pick(["<", "<=", ">", ">=", "!=", "<=>"])} ${value()}`,
    () => `${value()} ${random.pick(["<", ">="])} ${name}`,
    () => `${name} ${random.pick(["IN", "IN", "NOT IN"])} (${random.list(3, value)})`,
    () => `${name} BETWEEN ${value()} AND ${value()}`,
    () => `${name} IS ${random.pick(["NULL", "NOT NULL"])}`,
  ])();
}

async function partitionsRead(table, condition) {
  const [[plan]] = await tindra(`EXPLAIN SELECT id FROM ${table} WHERE ${condition}`);
  return (plan.match(/Partitions: (.*)/)?.[1].match(/\bp\d+/g) ?? []).join(" ");
}

describe.each(Object.entries(SCHEMES).map((entry, index) => [...entry, index]))("%s", (scheme, expected, seed) => {
  const [table, twin] = [`parts${seed}`, `twin${seed}`];
  const columns = COLUMNS.filter(({ name }) =>
    new RegExp(`\\b${name}\\b`).test(scheme.split(/ \(PARTITION | PARTITIONS/)[0]),
  );

  test("pruning loses no row", async () => {
    const random = new Random(seed + Number(process.env.TINDRA_SEED ?? 0));
    const row = (id) => [
      id,
      ...COLUMNS.map(({ name, values }) => random.pick([...values, "NULL", ...(name === "d" ? ZERO_DATES : [])])),
    ];
    await tidb("SET sql_mode = ''");
    await tidb(`CREATE TABLE ${table} (id INT, ${Object.keys(VALUES)}) PARTITION BY ${scheme}`);
    await tidb(`INSERT IGNORE INTO ${table} VALUES ${random.list(400, (id) => `(${row(id)})`)}`);
    // TiDB judges by a twin that it cannot prune, in which zero dates are NULL, as they are to us.
    await tidb(`CREATE TABLE ${twin} (id INT, ${Object.keys(VALUES)})`);
    await tidb(`INSERT INTO ${twin} SELECT * FROM ${table}`);
    await tidb(`UPDATE ${twin} SET d = NULL WHERE CAST(d AS CHAR) LIKE '%-00%'`);
    expect((await tidb(`SELECT id FROM ${twin}`)).length).toBeGreaterThan(100);
    for (const condition of random.list(30, () => randomCondition(random, columns))) {
      const ours = await tindra(`SELECT id FROM ${table} WHERE ${condition} ORDER BY id`);
      // As a value, the condition escapes TiDB's own rewriting of filters.
      const theirs = await tidb(`SELECT id, ${condition} FROM ${twin} ORDER BY id`);
      expect(ours.map(Number), condition).toEqual(theirs.filter(([, holds]) => Number(holds) === 1).map(([id]) => id));
    }
  });

  test.each(Object.entries(expected))("%s reads [%s]", async (condition, partitions) => {
    expect(await partitionsRead(table, condition)).toBe(partitions);
  });
});

describe("PARTITION (...)", () => {
  test("reads those that it names, on every route", async () => {
    await tidb(
      `CREATE TABLE named (id INT PRIMARY KEY, k INT, KEY (k), u INT, UNIQUE KEY (u) GLOBAL) PARTITION BY RANGE (id) ${ranges(2, 4, 6)}`,
    );
    await tidb("INSERT INTO named VALUES (1, 1, 1), (2, 1, 2), (3, 0, 3), (4, 1, 4), (5, 0, 5)");
    const queries = listed(`SELECT id FROM named; SELECT id FROM named; SELECT id FROM named PARTITION (P2, p0, p2)
      SELECT n.id FROM named PARTITION (p1) n WHERE id IN (1, 2); SELECT id FROM named PARTITION (p0) WHERE id = 4
      SELECT id FROM named PARTITION (p1, p2) WHERE k = 1; SELECT id FROM named PARTITION (p1) WHERE u IN (1, 3)
      SELECT count(*) FROM named PARTITION (p1); SELECT a.id, b.id FROM named PARTITION (p0) a, named PARTITION (p2) b`);
    for (const setting of [
      "read.prefer = table",
      "read.prefer = index",
      "read.prefer = cost",
      "pushdown.enabled = false",
    ]) {
      await tindra(`SET spark.tindra.${setting}`);
      for (const query of queries) {
        const [ours, theirs] = await answers(query);
        expect(ours, `${setting}: ${query}`).toEqual(theirs);
      }
    }
    await tindra("RESET spark.tindra.pushdown.enabled");
  });

  test.each([
    ["SELECT * FROM named PARTITION (p0, p22)", /PARTITIONS_NOT_FOUND.*no partition `p22`.*p2/],
    ["SELECT * FROM twin0 PARTITION (p0)", /PARTITIONS_NOT_FOUND.*has no partitions/],
    ["WITH w AS (SELECT * FROM named) SELECT * FROM w PARTITION (p0)", /PARTITION on `w` is not supported/],
  ])("%s is an error", async (sql, message) => {
    await expect(tindra(sql)).rejects.toThrow(message);
  });
});

test("a wall clock beside an instant is found on both sides of a change of the clocks", async () => {
  await tidb(
    `CREATE TABLE clocks (t DATETIME) PARTITION BY RANGE COLUMNS (t) ${ranges("'2021-03-28 03:00:00'", "MAXVALUE")}`,
  );
  await tidb("INSERT INTO clocks VALUES ('2021-03-28 02:30:00'), ('2021-03-28 03:30:00')");
  await tindra("SET spark.sql.session.timeZone = Europe/Stockholm");
  // Spark moves a time that the clocks skipped forward by the gap.
  expect(await tindra("SELECT count(*) FROM clocks WHERE t >= TIMESTAMP '2021-03-28 03:30:00'")).toEqual([["2"]]);
  await tindra("SET spark.sql.session.timeZone = UTC");
});
