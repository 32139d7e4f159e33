import { describe, expect, test } from "vitest";
import { parse } from "../src/index.ts";
import { failure } from "./support.ts";

test.each([
  [
    "CREATE DATABASE IF NOT EXISTS c.d DEFAULT CHARSET = UTF8MB4",
    { name: { parts: ["c", "d"] }, ifNotExists: true, charset: "utf8mb4" },
  ],
  ["DROP SCHEMA d CASCADE", { kind: "drop-database", ifExists: false, cascade: true }],
  ["DROP TABLE IF EXISTS t;", { kind: "drop-table", ifExists: true }],
  ["ALTER TABLE d.t SET TIFLASH REPLICA 2", { kind: "set-tiflash-replica", name: { parts: ["d", "t"] }, count: 2 }],
  ["TRUNCATE t", { kind: "truncate-table", partitions: "all" }],
  ["TRUNCATE TABLE t PARTITION (p0, p1)", { partitions: ["p0", "p1"] }],
  ["ALTER TABLE t TRUNCATE PARTITION p0, p1", { kind: "truncate-table", partitions: ["p0", "p1"] }],
  [
    "ALTER TABLE t ADD COLUMNS (a INT FIRST, b STRING AFTER c), ADD IF NOT EXISTS key INT, d INT, ADD KEY (e)",
    {
      alterations: [
        { kind: "add-column", column: { name: "a" }, place: "first", ifNotExists: false },
        { column: { type: { name: "longtext" } }, place: { after: "c" } },
        { column: { name: "key" }, ifNotExists: true },
        { column: { name: "d" } },
        { kind: "add-index", index: { kind: "plain", parts: [{ column: "e" }] } },
      ],
    },
  ],
  [
    "ALTER TABLE t DROP COLUMNS IF EXISTS (a, b), DROP c, d, DROP KEY k",
    {
      alterations: [{ name: "a", ifExists: true }, { name: "b" }, { name: "c" }, { name: "d" }, { kind: "drop-index" }],
    },
  ],
  [
    "CREATE UNIQUE INDEX IF NOT EXISTS i ON TABLE d.t (a(3))",
    { name: { parts: ["d", "t"] }, alterations: [{ index: { kind: "unique", name: "i" }, ifNotExists: true }] },
  ],
  ["DROP INDEX IF EXISTS i ON t", { alterations: [{ kind: "drop-index", name: "i", ifExists: true }] }],
  ["ANALYZE TABLE t", { kind: "analyze-table", columns: "all" }],
  ["ANALYZE TABLE t ALL COLUMNS", { columns: "all" }],
  ["ANALYZE TABLE t COLUMNS a, b", { columns: [{ name: "a" }, { name: "b" }] }],
  ["ANALYZE TABLE t COMPUTE STATISTICS", { columns: "all" }],
  ["ANALYZE TABLE t COMPUTE STATISTICS NOSCAN", { columns: [] }],
  ["ANALYZE TABLE t COMPUTE STATISTICS FOR ALL COLUMNS", { columns: "all" }],
  ["ANALYZE TABLE t COMPUTE STATISTICS FOR COLUMNS a", { columns: [{ name: "a" }] }],
  [
    "CREATE TABLE IF NOT EXISTS t USING tidb OPTIONS (database 'd')",
    { kind: "create-source-table", ifNotExists: true, format: { name: "tidb" }, options: [{ value: "d" }] },
  ],
  ["USE catalog", { target: "either", name: { parts: ["catalog"] } }],
  ["SET CATALOG c", { kind: "use", target: "catalog" }],
  ["SHOW TABLES IN d LIKE 'a*'", { database: { parts: ["d"] }, pattern: "a*" }],
  ["DESC query", { kind: "describe-table", name: { parts: ["query"] } }],
  ["DESCRIBE SELECT 1", { kind: "describe-query" }],
  ["SET -v", { kind: "show-settings", verbose: true }],
  ["SET spark.sql.session.timeZone = Europe/Oslo -- home", { key: "spark.sql.session.timeZone", value: "Europe/Oslo" }],
  ["SET a.b-c='x; y'", { key: "a.b-c", value: "x; y" }],
  ["SET a=", { key: "a", value: "" }],
  ["SET TIME ZONE '+08:00'", { kind: "set-time-zone", zone: "+08:00" }],
  ["RESET a.b", { kind: "reset", key: "a.b" }],
  ["EXPLAIN EXTENDED DELETE FROM t x WHERE a", { extended: true, statement: { table: { alias: { name: "x" } } } }],
  ["INSERT INTO TABLE t (a, b) (SELECT 1, 2)", { columns: [{ name: "a" }, { name: "b" }], query: { kind: "select" } }],
  ["WITH c AS (SELECT 1) INSERT INTO t (SELECT * FROM c)", { columns: undefined, query: { kind: "with" } }],
  ["CREATE OR REPLACE TEMP VIEW v (a) AS SELECT 1", { kind: "create-view", replace: true, columns: [{ name: "a" }] }],
  [
    "CREATE TEMPORARY VIEW v (a INT NOT NULL) USING csv OPTIONS ('path' 'a.csv', header = true)",
    {
      columns: [{ name: "a", type: { kind: "int" }, nullable: false }],
      options: [
        { name: "path", value: "a.csv" },
        { name: "header", value: "true" },
      ],
    },
  ],
])("%s", (text, expected) => expect(parse(text)).toMatchObject(expected));

test.each([
  ["ALTER TABLE t MODIFY COLUMN a INT", "ALTER TABLE MODIFY"],
  ["ALTER TABLE t ADD COLUMN a INT, RENAME TO u", "ALTER TABLE RENAME"],
  ["ALTER TABLE t ADD CONSTRAINT k PRIMARY KEY (a)", "ADD PRIMARY KEY"],
  ["ALTER TABLE t DROP PARTITION p0", "DROP PARTITION"],
  ["ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES u (a)", "FOREIGN KEY"],
  ["ALTER TABLE t ADD a INT UNIQUE", "A key in ADD COLUMN"],
  ["CREATE FULLTEXT INDEX i ON t (a)", "FULLTEXT"],
  ["TRUNCATE TABLE t PARTITION (day = 1)", "by a value"],
  ["ALTER DATABASE d SET TIFLASH REPLICA 1", "ALTER"],
  ["ALTER TABLE t SET TIFLASH REPLICA 1 LOCATION LABELS 'zone'", "LOCATION LABELS"],
  ["ANALYZE TABLE t PARTITION p0", "PARTITION"],
  ["ANALYZE TABLE t, u", "several tables"],
  ["ANALYZE TABLE t WITH 8 BUCKETS", "options"],
  ["CREATE TABLE t USING tidb AS SELECT 1", "AS SELECT"],
])("%s is refused by name", (text, name) => {
  expect(failure(text, parse)).toMatchObject({ code: "UNSUPPORTED_FEATURE", detail: expect.stringContaining(name) });
});

describe("CREATE TABLE", () => {
  const definition = (body) => parse(`CREATE TABLE t ${body}`).definition;

  test("carries columns, keys and options", () => {
    const table = definition(`(
      id BIGINT UNSIGNED AUTO_INCREMENT PRIMARY KEY NONCLUSTERED,
      name VARCHAR(20) CHARACTER SET ascii COLLATE ascii_bin NOT NULL DEFAULT 'none' COMMENT 'Who',
      price DECIMAL(9, 2) DEFAULT -1.5 UNIQUE,
      seen DATETIME(3) DEFAULT CURRENT_TIMESTAMP(3),
      key ENUM('a', 'b'),
      KEY by_name (name(4), price DESC),
      CONSTRAINT once UNIQUE (seen)
    ) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COMMENT='Things'`);
    expect(table).toMatchObject({
      columns: [
        { type: { name: "bigint", unsigned: true }, autoIncrement: true },
        {
          type: { sizes: [20], charset: "ascii", collation: "ascii_bin" },
          notNull: true,
          default: { text: "none" },
          comment: "Who",
        },
        { type: { sizes: [9, 2] }, default: { kind: "number", text: "-1.5" } },
        { default: { kind: "current_timestamp", precision: 3 } },
        { name: "key", type: { members: ["a", "b"] } },
      ],
      indexes: [
        { kind: "primary", parts: [{ column: "id" }], clustered: false },
        { kind: "unique", parts: [{ column: "price" }] },
        { kind: "plain", name: "by_name", parts: [{ column: "name", prefixLength: 4 }, { column: "price" }] },
        { kind: "unique", name: "once" },
      ],
      charset: "utf8mb4",
      comment: "Things",
    });
  });

  test("translates Spark's types, and gives STRING a length only where TiDB needs one", () => {
    const { columns } = definition(
      "(a STRING, b STRING PRIMARY KEY, c STRING DEFAULT '', d BINARY, e LONG, f BOOLEAN, g TIMESTAMP_NTZ)",
    );
    const types = columns.map(({ type }) => [type.name, ...type.sizes].join(" "));
    expect(types).toEqual(["longtext", "varchar 255", "varchar 255", "longblob", "bigint", "tinyint 1", "datetime 6"]);
  });

  test.each([
    ["(a INT, FOREIGN KEY (a) REFERENCES u (a))", "FOREIGN KEY"],
    ["(a INT CHECK (a > 0))", "CHECK"],
    ["(a INT, b INT AS (a + 1))", "generated"],
    ["(a INT DEFAULT (1 + 1))", "DEFAULT"],
    ["(a INT, KEY ((a + 1)))", "expression"],
    ["(a INT) PARTITION BY HASH (crc32(a))", "CRC32"],
    ["(a INT) PARTITION BY LINEAR HASH (a)", "LINEAR"],
    ["(a INT) PARTITION BY RANGE (a) SUBPARTITION BY HASH (a)", "SUBPARTITION"],
    ["(a INT) AUTO_ID_CACHE = 1", "AUTO_ID_CACHE"],
    ["(a INT) USING parquet", "USING"],
    ["AS SELECT 1", "AS SELECT"],
  ])("refuses %s", (body, name) => {
    expect(failure(body, definition)).toMatchObject({
      code: "UNSUPPORTED_FEATURE",
      detail: expect.stringContaining(name),
    });
  });

  test.each([
    ["(a INT, A INT)", "COLUMN_ALREADY_EXISTS"],
    ["(a VARCHAR)", "DATATYPE_MISSING_SIZE"],
    ["(a INTEGR)", "UNSUPPORTED_DATATYPE"],
  ])("rejects %s", (body, code) => expect(failure(body, definition).code).toBe(code));
});
