/** Writes to tables whose rows or ids need placing, each beside a twin that TiDB writes. */
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { clusterOptions } from "../support/cluster.ts";
import { useDatabase } from "./database.ts";

const { name, tidb } = useDatabase();
let db;
beforeAll(async () => {
  db = await connect(clusterOptions({ "spark.sql.session.timeZone": "UTC" }));
  await db.sql(`USE ${name}`);
});
afterAll(() => db?.close());

let tables = 0;
/** Runs statements on `$t`: one table through Tindra, and another through TiDB. */
function twins() {
  const [ours, theirs] = [`ours_${++tables}`, `theirs_${tables}`];
  const both = async (sql) => {
    await db.sql(sql.replaceAll("$t", ours));
    await tidb(sql.replaceAll("$t", theirs));
  };
  const expectSame = async (query) => {
    expect(await tidb(query.replaceAll("$t", ours)), query).toEqual(await tidb(query.replaceAll("$t", theirs)));
    await tidb(`ADMIN CHECK TABLE ${ours}`);
  };
  const expectSameDefinition = async () => {
    const [[[, mine]], [[, expected]]] = [
      await tidb(`SHOW CREATE TABLE ${ours}`),
      await tidb(`SHOW CREATE TABLE ${theirs}`),
    ];
    expect(mine.replace(ours, theirs)).toBe(expected);
  };
  return { ours, both, expectSame, expectSameDefinition };
}

const COLUMNS =
  "id INT, n BIGINT, u BIGINT UNSIGNED, s VARCHAR(8) COLLATE utf8mb4_general_ci, day DATE, KEY (s), KEY (n)";
const NUMBERS = ["NULL", "-9223372036854775807", "-7", "0", "9", "10", "11", "9223372036854775807"];
const UNSIGNED = ["NULL", "0", "10", "9223372036854775809", "18446744073709551615"];
const TEXTS = ["NULL", "''", "'a'", "'A '", "'M'", "'m'", "'é'"];
const DAYS = ["NULL", "'1969-12-31'", "'1999-12-31'", "'2000-01-01'", "'2024-02-29'", "'9999-12-31'"];
const ROWS = Array.from({ length: 280 }, (_, id) => {
  const values = [NUMBERS, UNSIGNED, TEXTS].map((choices) => choices[id % choices.length]);
  return `(${id}, ${values.join(", ")}, ${DAYS[id % DAYS.length].replace(/^'/, "DATE '")})`;
}).join(", ");

const ranges = (...bounds) =>
  `(${bounds.map((bound, at) => `PARTITION p${at} VALUES LESS THAN (${bound})`).join(", ")})`;
const lists = (first, second) =>
  `(PARTITION p0 VALUES IN (${first}), PARTITION p1 VALUES IN (${second}), PARTITION p2 DEFAULT)`;

test.each([
  `RANGE (n) ${ranges(0, 10, "MAXVALUE")}`,
  `RANGE (u) ${ranges(10, "9223372036854775810", "MAXVALUE")}`,
  `RANGE (YEAR(day)) ${ranges(1970, 2000, "MAXVALUE")}`,
  `RANGE (TO_DAYS(day)) ${ranges(719528, 730485, "MAXVALUE")}`,
  `RANGE COLUMNS (s) ${ranges("'a'", "'m'", "MAXVALUE")}`,
  `RANGE COLUMNS (day, n) ${ranges("'1999-12-31', 10", "'2024-02-29', 0", "MAXVALUE, MAXVALUE")}`,
  `LIST (n) ${lists("NULL, -7", "10, 9223372036854775807")}`,
  `LIST COLUMNS (s) ${lists("'a', NULL", "'E', 'm'")}`,
  `LIST COLUMNS (s, n) ${lists("('a', 9), (NULL, NULL)", "('m', 10), ('m', NULL)")}`,
  "HASH (n) PARTITIONS 3",
  "HASH (u) PARTITIONS 3",
  "HASH (MONTH(day)) PARTITIONS 3",
])("PARTITION BY %s puts each row where TiDB does", async (scheme) => {
  const { both, expectSame, expectSameDefinition } = twins();
  await both(`CREATE TABLE $t (${COLUMNS}) PARTITION BY ${scheme}`);
  await expectSameDefinition();
  for (const change of [`INSERT INTO $t VALUES ${ROWS}`, "DELETE FROM $t WHERE id % 3 = 1"]) {
    await both(change);
    for (const partition of [0, 1, 2]) await expectSame(`SELECT * FROM $t PARTITION (p${partition}) ORDER BY id`);
  }
});

test("a row without a partition, or a duplicate in one, fails the whole statement", async () => {
  await tidb(`CREATE TABLE bounded (n INT PRIMARY KEY) PARTITION BY RANGE (n) ${ranges(0, 10)}`);
  await tidb("INSERT INTO bounded VALUES (5)");
  await expect(db.sql("INSERT INTO bounded VALUES (-1), (10)")).rejects.toThrow("NO_MATCHING_PARTITION");
  await expect(db.sql("INSERT INTO bounded VALUES (-1), (5)")).rejects.toThrow("Duplicate entry '5'");
  expect(await tidb("SELECT CAST(n AS CHAR) FROM bounded")).toEqual([["5"]]);
});

test("KEY partitions are refused by name", async () => {
  await db.sql("CREATE TABLE keyed (n INT) PARTITION BY KEY (n) PARTITIONS 2");
  await expect(db.sql("INSERT INTO keyed VALUES (1)")).rejects.toThrow("partitioned by KEY");
});

test.each([
  "(id BIGINT AUTO_RANDOM PRIMARY KEY, n INT, KEY (n))",
  "(id BIGINT UNSIGNED AUTO_RANDOM(3) PRIMARY KEY, n INT, KEY (n))",
  "(id BIGINT AUTO_INCREMENT, n INT, UNIQUE KEY (id)) SHARD_ROW_ID_BITS = 4",
  "(id BIGINT AUTO_INCREMENT, n INT, KEY (id)) PARTITION BY HASH (n) PARTITIONS 2",
])("TiDB and Tindra take turns to hand out the ids of %s", async (definition) => {
  const { ours, both, expectSameDefinition } = twins();
  await both(`CREATE TABLE $t ${definition}`);
  await expectSameDefinition();
  const insert = `INSERT INTO ${ours} (n) VALUES ${Array.from({ length: 200 }, (_, n) => `(${n})`).join(", ")}`;
  for (const run of [(sql) => db.sql(sql), tidb, (sql) => db.sql(sql), tidb]) await run(insert);
  expect(await tidb(`SELECT CAST(COUNT(DISTINCT id) AS CHAR) FROM ${ours} WHERE id > 0`)).toEqual([["800"]]);
  await tidb(`ADMIN CHECK TABLE ${ours}`);
});

test("text and numbers of other types are stored as TiDB stores them", async () => {
  const { both, expectSame } = twins();
  await both(`CREATE TABLE $t (id INT, n SMALLINT, d DECIMAL(5,2), s VARCHAR(8), at DATETIME(2), span TIME(1), y YEAR,
    e ENUM('a', 'b'), KEY (n, d, s, at), KEY (span, y, e))`);
  await both(`INSERT INTO $t VALUES (1, '12', '1.005', 42, '2024-02-29 23:59:59.996', '-12:30:00.26', '69', 'b')`);
  await both(`INSERT INTO $t VALUES (2, 2.5, 7, 1.50, 20240229, '838:59:59', 2155, 1)`);
  await expectSame("SELECT * FROM $t ORDER BY id");
});

test("writes follow each ALTER, and TRUNCATE empties a table or a partition", async () => {
  const { both, expectSame, expectSameDefinition } = twins();
  await both("CREATE TABLE $t (id INT, gone INT) PARTITION BY HASH (id) PARTITIONS 2");
  let id = 0;
  for (const change of [
    "ALTER TABLE $t ADD COLUMN s VARCHAR(9) NOT NULL DEFAULT 'new'",
    "CREATE INDEX by_s ON $t (s(2), id)",
    "ALTER TABLE $t ADD UNIQUE KEY by_id (id)",
    "ALTER TABLE $t DROP COLUMN gone",
    "DROP INDEX by_s ON $t",
    "ALTER TABLE $t TRUNCATE PARTITION p0",
    "ALTER TABLE $t DROP INDEX by_id",
    "TRUNCATE TABLE $t",
  ]) {
    await both(`INSERT INTO $t (id) VALUES (${++id}), (${++id}), (${++id})`);
    await both(change);
    await both(`DELETE FROM $t WHERE id = ${id}`);
    await expectSameDefinition();
    await expectSame("SELECT * FROM $t ORDER BY id");
  }
}, 120_000);

test("ON UPDATE CURRENT_TIMESTAMP stamps only the rows that change", async () => {
  const { both, expectSame, expectSameDefinition } = twins();
  await both("CREATE TABLE $t (n INT, at TIMESTAMP NULL ON UPDATE CURRENT_TIMESTAMP, KEY (at))");
  await expectSameDefinition();
  await both("INSERT INTO $t (n) VALUES (1), (1), (5)");
  await both("UPDATE $t SET n = least(n + 1, 5)");
  await expectSame("SELECT n, at IS NULL FROM $t ORDER BY n");
});

test("UPDATE keeps the stored values that read as something else", async () => {
  const { ours, both, expectSame } = twins();
  await both("CREATE TABLE $t (n INT, day DATE, doc JSON, mood ENUM('glad', ''), KEY (day, n), KEY (mood, n))");
  for (const table of [ours, ours.replace("ours", "theirs")]) {
    await tidb(
      `INSERT IGNORE INTO ${table} VALUES (1, '0000-00-00', JSON_ARRAY(DATE '2020-01-01'), 'none'), (2, NULL, NULL, '')`,
    );
  }
  await both("UPDATE $t SET n = n + 10");
  await expectSame("SELECT n, CAST(day AS CHAR), JSON_TYPE(doc->'$[0]'), mood + 0 FROM $t ORDER BY n");
});
