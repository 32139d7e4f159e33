/** One seed's tables, and its queries on every route. */
import { tablePrefix } from "@tindra/tidb-codec";
import { Snapshot } from "@tindra/tikv";
import { connect } from "tindra";
import { Random } from "../../../packages/store/test/support/random.ts";
import { clusterOptions, connectToTidb, pdAddress } from "../../support/cluster.ts";
import { bystander, splitAt } from "../storage.ts";
import { Answers } from "./answers.ts";
import { randomQuery } from "./queries.ts";
import { routesOf } from "./routes.ts";
import { createRandomTable } from "./tables.ts";

const TABLES = 3;
const ROUTE_NAMES = /(TiKV|TiFlash) (TableReader|IndexReader|IndexLookUp)|Point_Get|ColumnCache/g;

/**
 * A connection to the cluster; or, with `embedded`, to an embedded store of those settings, into which each round
 * copies its tables. Rounds share it, since new threads start slowly.
 */
export function connectForRounds(embedded) {
  const beside = { conf: { ...embedded, "spark.sql.catalog.cluster.pd.addresses": pdAddress() } };
  return connect({ ...(embedded ? beside : clusterOptions()), threads: 2 });
}

export async function runRound(db, { seed, queries, embedded }) {
  const random = new Random(seed);
  const database = `random_${seed}_${process.pid}`;
  const options = {
    isPlain: embedded !== undefined,
    oddValues: embedded === undefined,
    newCollations: embedded?.["spark.tispark.new_collation_enable"] !== false,
    tinyint1AsInteger: random.chance(0.3),
    wideDecimalsAsText: random.chance(0.3),
  };
  const conf = {
    "spark.tindra.read.tinyint1": options.tinyint1AsInteger ? "integer" : "boolean",
    "spark.tindra.read.wideDecimal": options.wideDecimalsAsText ? "string" : "decimal",
    // These tables are small, and would otherwise never leave one task.
    ...(random.chance(0.3) && { "spark.tindra.stage.singleTaskRows": 1, "spark.tindra.join.broadcastRows": 1 }),
  };
  const connection = await connectToTidb();
  const tidb = async (sql, values) => (await connection.query({ sql, rowsAsArray: true }, values))[0];
  try {
    await db.sql("RESET");
    for (const [key, value] of Object.entries(conf)) await db.sql(`SET ${key} = ${value}`);
    const session =
      "sql_mode = '', time_zone = '+00:00', tidb_isolation_read_engines = 'tikv,tidb', tidb_mem_quota_apply_cache = 0";
    for (const sql of [`CREATE DATABASE ${database}`, `USE ${database}`, `SET ${session}`]) await tidb(sql);
    const tables = [];
    for (let index = 0; index < TABLES; index++)
      tables.push(await createRandomTable(random, tidb, `t${index}`, options));
    if (embedded) await db.sql(`CREATE DATABASE ${database}`);
    await db.sql(`USE ${database}`);
    await (embedded ? copyTables(db, database, tables) : spreadTables(random, tidb, tables));
    return await compareRoutes(
      { db, tidb, tables },
      random.list(queries, () => random.below(2 ** 31)),
    );
  } finally {
    await tidb(`DROP DATABASE IF EXISTS ${database}`);
    await connection.end();
  }
}

async function copyTables(db, database, tables) {
  for (const { name, statements } of tables) {
    const [create, ...others] = statements.filter((sql) => !sql.startsWith("DELETE"));
    for (const sql of [create, `INSERT INTO ${name} SELECT * FROM cluster.${database}.${name}`, ...others])
      await db.sql(sql);
  }
}

/** Splits the tables at some of their record and index keys, and waits for the replicas. */
async function spreadTables(random, tidb, tables) {
  const idsOf =
    "SELECT tidb_partition_id FROM information_schema.partitions WHERE table_schema = database() AND table_name = ?";
  const idOf = "SELECT tidb_table_id FROM information_schema.tables WHERE table_schema = database() AND table_name = ?";
  const snapshot = await Snapshot.now(bystander);
  for (const { name, partitions } of tables.filter(() => random.chance(0.6))) {
    const id = Number(random.pick(await tidb(partitions.length > 0 ? idsOf : idOf, [name]))[0]);
    const pairs = await snapshot.scan({ start: tablePrefix(id), end: tablePrefix(id + 1) });
    await splitAt(random.some(pairs, 4).flatMap((pair) => pair?.key ?? []));
  }
  const pending = "SELECT 1 FROM information_schema.tiflash_replica WHERE table_schema = database() AND NOT available";
  while ((await tidb(pending)).length > 0) await tidb("SELECT sleep(0.1)");
}

async function compareRoutes({ db, tidb, tables }, seeds) {
  const answers = new Answers(tidb);
  const [failures, routesSeen, current] = [[], new Set(), {}];
  const instants = tables.flatMap(({ columns }) => columns.filter(({ family }) => family === "timestamp"));
  let nonEmpty = 0;
  for (const [number, seed] of seeds.entries()) {
    const [ours, theirs] = [true, false].map((isSpark) => randomQuery(new Random(seed), isSpark, tables));
    const expectedIn = new Map();
    for (const settings of routesOf(number)) {
      const zone = instants.some(({ name }) => ours.sql.includes(name))
        ? settings["spark.sql.session.timeZone"]
        : "UTC";
      if (!expectedIn.has(zone)) {
        await tidb("SET time_zone = ?", [zone]);
        expectedIn.set(zone, await answers.of(await tidb(theirs.sql), theirs));
      }
      for (const [key, value] of Object.entries(settings))
        if (current[key] !== value) await db.sql(`SET ${key} = ${value}`);
      Object.assign(current, settings);
      const actual = await db
        .sql(ours.sql)
        .collect({ rowsAsArray: true, bigint: "string" })
        .then(
          (rows) => answers.of(rows, ours),
          (error) => [error.code === "ARITHMETIC_OVERFLOW" ? error.code : error.message],
        );
      const expected = expectedIn.get(zone);
      const isRight = actual.join("\n") === expected.join("\n");
      const plan =
        isRight && number % 4 > 0 ? "" : await db.sql(`EXPLAIN ${ours.sql}`).then(([row]) => row.plan, String);
      for (const [name] of plan.matchAll(ROUTE_NAMES)) routesSeen.add(name);
      if (isRight) continue;
      const lacking = (lines, others) => lines.filter((line) => !others.includes(line)).slice(0, 4);
      const used = tables.filter(({ name }) => ours.sql.includes(` ${name}`)).flatMap(({ statements }) => statements);
      const rows = {
        ours: actual.length,
        tidb: expected.length,
        onlyOurs: lacking(actual, expected),
        onlyTidb: lacking(expected, actual),
      };
      failures.push({ tables: used, sql: ours.sql, tidbSql: theirs.sql, settings, plan, rows });
      break;
    }
    if ([...expectedIn.values()][0].length > 0) nonEmpty++;
  }
  return { failures, routesSeen, nonEmpty };
}
