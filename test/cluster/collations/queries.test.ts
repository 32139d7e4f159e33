/**
 * Random queries over columns of every collation, judged by TiDB. They give ids, counts and lengths, because which of
 * several equal strings stands for them is up to the engine.
 */
import { connect } from "tindra";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Random } from "../../../packages/store/test/support/random.ts";
import { clusterOptions } from "../../support/cluster.ts";
import { useDatabase } from "../database.ts";
import { hexOf, randomText, WEIGHTED } from "./strings.ts";

const COLLATIONS = [...WEIGHTED, "utf8mb4_bin", "utf8mb4_0900_bin", "utf8_general_ci", "utf8_unicode_ci", "utf8_bin"];
const SEED = Number(process.env.TINDRA_SEED ?? 1);
const ROWS = 60;
const QUERIES = 200;

const { name: database, tidb } = useDatabase();
const opened = [];

beforeAll(async () => {
  const random = new Random(SEED);
  // With this, TiDB's literals and casts are bytewise, as Spark's are.
  await tidb("SET NAMES utf8mb4 COLLATE utf8mb4_0900_bin");
  // That cache gives a correlated subquery's answer for 'a' to 'A' too.
  await tidb("SET tidb_mem_quota_apply_cache = 0");
  const columns = COLLATIONS.map((collation, index) => `c${index} VARCHAR(60) COLLATE ${collation}`);
  await tidb(`CREATE TABLE t (id INT PRIMARY KEY, ${columns.join()})`);
  const value = (collation) =>
    random.chance(0.05) ? "NULL" : `x'${hexOf(randomText(random, collation.includes("mb4")))}'`;
  await tidb(`INSERT INTO t VALUES ${random.list(ROWS, (id) => `(${id}, ${COLLATIONS.map(value).join()})`).join()}`);
});
afterAll(() => Promise.all(opened.map((db) => db.close())));

function randomQuery(random) {
  const usual = random.below(COLLATIONS.length);
  const quoted = (text) => `'${text.replaceAll("\0", "\\0")}'`;
  const literal = () => quoted(randomText(random, false));
  const column = (table) => `${table}.c${random.chance(0.7) ? usual : random.below(COLLATIONS.length)}`;
  const operand = (table) => (random.chance(0.5) ? literal() : column(table));
  const text = (table) =>
    random.pick([
      ...random.list(6, () => column(table)),
      `concat(${column(table)}, ${operand(table)})`,
      `concat_ws(${literal()}, ${column(table)}, ${operand(table)})`,
      `coalesce(${column(table)}, ${operand(table)})`,
      `CASE WHEN ${table}.id % 2 = 0 THEN ${operand(table)} ELSE ${column(table)} END`,
      `substring(${column(table)}, 1, 2)`,
      `replace(${column(table)}, ${operand(table)}, 'A')`,
      `reverse(${column(table)})`,
      `CAST(${column(table)} AS STRING)`,
      `${table}.c${random.below(5)} COLLATE ${random.pick(COLLATIONS.slice(0, 5))}`,
    ]);
  const other = (table) => (random.chance(0.5) ? literal() : text(table));
  const piece = () => randomText(random, false).slice(0, 2);
  const pattern = () => quoted(random.list(1 + random.below(3), () => random.pick(["%", "%", "_", piece()])).join(""));
  const condition = (a, b) =>
    random.pick([
      `${text(a)} ${random.pick(["=", "=", "!=", "<", "<=", ">", ">=", "<=>"])} ${other(b)}`,
      `${text(a)} = ${other(b)}`,
      `${column(a)} IN (${random.list(random.pick([2, 12]), literal).join()})`,
      `${column(a)} BETWEEN ${operand(b)} AND ${operand(b)}`,
      `${text(a)} LIKE ${pattern()}`,
      `${column(a)} LIKE concat('%', ${column(b)})`,
      `instr(${column(a)}, ${operand(b)}) = ${random.below(3)}`,
      `locate(${operand(b)}, ${column(a)}) = ${random.below(3)}`,
      `nullif(${column(a)}, ${operand(b)}) IS NULL`,
      `greatest(coalesce(${column(a)}, ''), ${literal()}) = least(coalesce(${column(b)}, ''), ${literal()})`,
    ]);
  const setOperation = random.pick(["UNION", "INTERSECT", "EXCEPT"]);
  const second = setOperation === "UNION" ? text("x") : `x.c${usual}`;
  return random.pick([
    `SELECT id FROM t x WHERE ${condition("x", "x")}`,
    `SELECT id, CASE WHEN ${condition("x", "x")} THEN 1 ELSE 0 END FROM t x`,
    `SELECT x.id, y.id FROM t x JOIN t y ON ${condition("x", "y")} WHERE y.id < 9`,
    `SELECT x.id, y.id FROM t x LEFT JOIN t y ON ${text("x")} = ${text("y")}`,
    `SELECT x.id, y.id FROM t x JOIN t y ON ${column("x")} = ${column("y")} WHERE char_length(${column("x")}) = 1`,
    `SELECT min(id), count(*), count(DISTINCT ${text("x")}) FROM t x GROUP BY ${text("x")}`,
    `SELECT id FROM t x WHERE ${column("x")} ${random.pick(["IN", "NOT IN"])} (SELECT ${column("y")} FROM t y WHERE id < 9)`,
    `SELECT id FROM t x WHERE c${usual} = (SELECT ${random.pick(["min", "max"])}(c${usual}) FROM t WHERE id % 7 = 1)`,
    `SELECT id, (SELECT count(*) FROM t y WHERE ${column("y")} < ${column("x")}) FROM t x`,
    `SELECT count(*) FROM (SELECT c${usual} FROM t WHERE id < 40 ${setOperation} SELECT ${second} FROM t x WHERE id > 30) u`,
    `SELECT id FROM t x ORDER BY ${text("x")} ${random.pick(["ASC", "DESC"])}, id LIMIT ${random.pick([5, 1000])}`,
  ]);
}

async function answerOf(sql, rows) {
  try {
    const lines = (await rows).map((row) => row.join());
    return sql.includes("ORDER BY") ? lines : lines.sort();
  } catch (error) {
    return /^COLLATION_MISMATCH|^ER_CANT_AGGREGATE_/.test(error.code) ? "an illegal mix" : error.message;
  }
}

/** The first lines that the other answer does not have in the same place. */
function only(answer, other) {
  return Array.isArray(answer) ? answer.filter((line, index) => line !== other[index]).slice(0, 4) : answer;
}

const PARTITIONED = {
  "spark.tindra.stage.singleTaskRows": 0,
  "spark.tindra.join.broadcastRows": 0,
};

test.each([
  ["in the engine", { "spark.tindra.pushdown.enabled": false }],
  ["over partitioned exchanges", { "spark.tindra.pushdown.enabled": false, ...PARTITIONED }],
  ["with pushdown", {}],
])("random collated queries give TiDB's answers %s", async (route, conf) => {
  const db = await connect({ ...clusterOptions(conf), threads: 2 });
  opened.push(db);
  await db.sql(`USE tidb_catalog.${database}`);
  const random = new Random(SEED + opened.length);
  const differences = [];
  for (const sql of random.list(QUERIES, () => randomQuery(random))) {
    const theirs = await answerOf(sql, tidb(sql.replaceAll("AS STRING", "AS CHAR")));
    const ours = await answerOf(sql, db.sql(sql).collect({ rowsAsArray: true }));
    if (String(ours) !== String(theirs))
      differences.push(JSON.stringify({ sql, ours: only(ours, theirs), theirs: only(theirs, ours) }));
  }
  expect(differences).toEqual([]);
});
