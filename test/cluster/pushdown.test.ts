import { connect } from "tindra";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { clusterOptions } from "../support/cluster.ts";
import { answerOf, placeOf, ROUTES, takeRoute, testForms } from "../support/pushdown/check.ts";
import { summary } from "../support/pushdown/forms.ts";
import { CREATE_TABLE, INSERT_IN_TIDB } from "../support/pushdown/table.ts";
import { useDatabase } from "./database.ts";

const { name, tidb } = useDatabase();
let db;

async function replicate(table) {
  await tidb(`ALTER TABLE ${table} SET TIFLASH REPLICA 1`);
  const sql = "SELECT available FROM information_schema.tiflash_replica WHERE table_schema = ? AND table_name = ?";
  await vi.waitUntil(async () => Number((await tidb(sql, [name, table]))[0][0]) === 1, 60_000);
}

beforeAll(async () => {
  for (const sql of ["SET sql_mode = 'ALLOW_INVALID_DATES'", CREATE_TABLE, INSERT_IN_TIDB]) await tidb(sql);
  await replicate("t");
  db = await connect(clusterOptions());
  await db.sql(`USE ${name}`);
});
afterAll(() => db?.close());

describe("each form gives Spark's answer, in its place", () => testForms(() => db));

describe("work on a column with a value that we refuse to read fails on every route", () => {
  beforeAll(async () => {
    await tidb(
      "CREATE TABLE odd (id INT, flag BOOLEAN, word BIT(64), day DATE, made TIMESTAMP NULL, wide DECIMAL(65))",
    );
    await tidb(`INSERT INTO odd VALUES (1, 0, 0, '2000-01-01', '2000-01-01', 0), (2, 1, 1, '2020-01-01', '2020-01-01', 1),
      (3, 2, 1 << 63, '2010-00-01', 0, ${"9".repeat(39)}), (4, NULL, NULL, NULL, NULL, NULL)`);
    await replicate("odd");
    await db.sql("SET spark.tindra.read.zeroDates = error");
    return () => db.sql("RESET spark.tindra.read.zeroDates");
  });
  const firsts = {
    flag: "false",
    word: "0",
    day: "DATE '2000-01-01'",
    made: "TIMESTAMP '2000-01-01 00:00:00Z'",
    wide: "0",
  };
  const queries = Object.entries(firsts).flatMap(([column, first]) => [
    `SELECT id FROM odd WHERE ${column} <=> ${first}`,
    `SELECT count(*) FROM odd WHERE ${column} IS NULL`,
    `SELECT min(${column}) FROM odd`,
    `SELECT count(${column}) FROM odd GROUP BY id % 2`,
    `SELECT id FROM odd ORDER BY ${column} NULLS FIRST LIMIT 1`,
  ]);
  test.each(queries)("%s", async (query) => {
    for (const route of ROUTES) {
      await takeRoute(db, route);
      expect(await answerOf(db, query), route).toBe("error UNREADABLE_VALUE");
    }
    await takeRoute(db, "tikv");
    expect(await placeOf(db, query)).toBe(query.includes("wide") ? "here" : "store");
  });
});

const WORDS = [
  "",
  " ",
  "a",
  "A",
  "a ",
  "á",
  "a b",
  "a\u00a0b",
  "A\tb",
  "ab",
  "ß",
  "ss",
  "s",
  "😀",
  "😁",
  "a\u0301",
  "_",
  "Z",
];
const PATTERNS = ["a", "a%", "_", "a_", "%B", "a b", "% %", "ß", "s_", "😀", "a\u0301", "\\_"];

test.each(["bin", "general_ci", "unicode_ci", "0900_ai_ci"])(
  "under utf8mb4_%s, both stores give TiDB's answers",
  async (family) => {
    const table = `words_${family}`;
    const setUp = [
      `CREATE TABLE ${table} (id INT, s VARCHAR(9) COLLATE utf8mb4_${family})`,
      `INSERT INTO ${table} VALUES ${WORDS.map((word, id) => `(${id}, '${word}')`)}`,
    ];
    const embedded = await connect();
    onTestFinished(() => embedded.close());
    for (const sql of setUp) await Promise.all([tidb(sql), embedded.sql(sql)]);
    await Promise.all([replicate(table), embedded.sql(`ALTER TABLE ${table} SET TIFLASH REPLICA 1`)]);

    const conditions = [
      ...[
        "s = 'a'",
        "s < 'ab'",
        "s IN ('SS', 'z ', '😁')",
        "s <=> ''",
        "concat(s, 'b') = 'AB'",
        "substring(s, 1, 1) = 'a'",
      ],
      ...["CASE WHEN id > 3 THEN s ELSE 'Á' END = 'a'", "coalesce(s, 'x') >= 's'", "rtrim(s) = 'A'"],
      ...PATTERNS.flatMap((pattern) => [`s LIKE '${pattern}'`, `s NOT LIKE '${pattern}'`]),
    ];
    const queries = [
      ...conditions.map((condition) => `SELECT id FROM ${table} WHERE ${condition}`),
      `SELECT min(id), count(*) FROM ${table} GROUP BY s`,
      `SELECT if(min(s) = 'a', 1, 0), if(max(s) = 'z', 1, 0) FROM ${table} WHERE id > 1 GROUP BY id % 3`,
      `SELECT id FROM ${table} ORDER BY s, id LIMIT 7`,
      `SELECT id FROM ${table} ORDER BY s DESC, id LIMIT 5`,
    ];
    for (const query of queries) {
      const expected = summary((await tidb(query)).map(String));
      for (const connection of [db, embedded]) {
        for (const route of ROUTES) {
          await takeRoute(connection, route);
          expect.soft(await answerOf(connection, query), `${query} on ${route}`).toBe(expected);
          if (route !== "no pushdown") expect.soft(await placeOf(connection, query), query).not.toBe("here");
        }
      }
    }
  },
);
