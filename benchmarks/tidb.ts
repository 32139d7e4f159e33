// Times lookups and scans on a TiDB cluster, through Tindra and through mysql2, in one run, and checks every answer.
import { randomUUID } from "node:crypto";
import { cpus } from "node:os";
import { parseArgs } from "node:util";
import type { Table } from "apache-arrow";
import { type Connection as Mysql2, createConnection } from "mysql2/promise";
import { connect, type Connection } from "tindra";
import { clusterOptions, tidbAddress } from "../test/support/cluster.ts";
import { printHeading, race, type Race } from "./tidb/race.ts";
import { createTables, type Order, orderAt, ORDERS_PER_CUSTOMER, stockItemAt } from "./tidb/tables.ts";

const USAGE = `Usage: npm run bench:tidb -- [OPTIONS]

TINDRA_TEST_PD and TINDRA_TEST_TIDB name the cluster, as for the cluster tests.

  --rows N         rows in each table (default 100000)
  --lookups N      timed runs of each lookup, after as many to warm up (default 2000)
  --scans N        timed runs of each scan, after two to warm up (default 5)
  --only TEXT      only the cases that have this in their name
  --keep NAME      keep the tables in this database, and use them again if they are there`;

const { values: flags } = parseArgs({
  options: {
    rows: { type: "string", default: "100000" },
    lookups: { type: "string", default: "2000" },
    scans: { type: "string", default: "5" },
    only: { type: "string", default: "" },
    keep: { type: "string" },
    help: { type: "boolean" },
  },
});
const [rows, lookups, scans] = [Number(flags.rows), Number(flags.lookups), Number(flags.scans)];
const isCount = (value: number): boolean => Number.isInteger(value) && value >= 1;
if (flags.help || ![rows, lookups, scans].every(isCount) || rows < 100 || !/^\w*$/.test(flags.keep ?? "")) {
  console.log(USAGE);
  process.exit(flags.help ? 0 : 2);
}

type Clients = Readonly<{ db: Connection; tidb: Mysql2 }>;
type Values = (string | number)[];

/** Steps through the rows by a prime, so that each lookup has another key, far from the last. */
const rowFor = (n: number): number => (n * 104_729) % rows;
const orderFor = (n: number): Order => orderAt(rowFor(n), rows);

/** mysql2's `query` puts the values into the text. Its `execute` keeps a prepared statement, whose plan TiDB caches. */
function lookup(
  { db, tidb }: Clients,
  query: (n: number) => [string, Values?],
  how: "query" | "execute" = "query",
): Pick<Race, "tindra" | "mysql2"> {
  return {
    tindra: (n) => db.sql(...query(n)).then((found) => ({ rows: () => found })),
    mysql2(n) {
      const [text, values] = query(n);
      const result = how === "query" ? tidb.query(text, values) : tidb.execute(text, values);
      return result.then(([found]) => ({ rows: () => found }));
    },
  };
}

function lookupRaces(clients: Clients): Race[] {
  const customers = Math.ceil(rows / ORDERS_PER_CUSTOMER);
  return [
    {
      name: "primary key, in the text",
      ...lookup(clients, (n) => [`SELECT * FROM orders WHERE id = ${rowFor(n)}`]),
      expected: (n) => [orderFor(n)],
    },
    {
      name: "primary key, as a parameter",
      ...lookup(clients, (n) => ["SELECT * FROM orders WHERE id = ?", [rowFor(n)]]),
      expected: (n) => [orderFor(n)],
    },
    {
      name: "primary key, mysql2 prepared",
      ...lookup(clients, (n) => ["SELECT * FROM orders WHERE id = ?", [rowFor(n)]], "execute"),
      expected: (n) => [orderFor(n)],
    },
    {
      name: "clustered key",
      ...lookup(clients, (n) => {
        const { shop, sku } = stockItemAt(rowFor(n));
        return [`SELECT * FROM stock WHERE shop = ${shop} AND sku = '${sku}'`];
      }),
      expected: (n) => [stockItemAt(rowFor(n))],
    },
    {
      name: "unique index",
      ...lookup(clients, (n) => [`SELECT * FROM orders WHERE reference = '${orderFor(n).reference}'`]),
      expected: (n) => [orderFor(n)],
    },
    {
      name: `index, ${ORDERS_PER_CUSTOMER} rows`,
      ...lookup(clients, (n) => [`SELECT * FROM orders WHERE customer = ${orderFor(n).customer} ORDER BY id`]),
      expected: (n) =>
        Array.from({ length: ORDERS_PER_CUSTOMER }, (_, index) => orderFor(n).customer + index * customers)
          .filter((id) => id < rows)
          .map((id) => orderAt(id, rows)),
    },
  ];
}

/** mysql2 gives its rows as arrays, which is its fastest way, and is spared turning them into Arrow. */
function scanRace({ db, tidb }: Clients, name: string): Race {
  const sql = "SELECT * FROM orders";
  const byId = (found: unknown[][]): unknown[][] => found.toSorted(([a], [b]) => Number(a) - Number(b));
  const all = Array.from({ length: rows }, (_, n) => Object.values(orderAt(n, rows)));
  return {
    name,
    async tindra() {
      const table = await db.sql(sql).toArrow();
      return { rows: () => byId(ordersIn(table)) };
    },
    async mysql2() {
      const [found] = await tidb.query({ sql, rowsAsArray: true });
      return { rows: () => byId(found as unknown[][]) };
    },
    expected: () => all,
  };
}

function ordersIn(table: Table): unknown[][] {
  return table.toArray().map(({ id, reference, customer, total, day, note }: Record<keyof Order, unknown>) => {
    const [amount, date] = [Number(String(total)) / 100, new Date(Number(day))];
    return [Number(id), reference, Number(customer), amount.toFixed(2), date.toISOString().slice(0, 10), note];
  });
}

async function benchmark(clients: Clients): Promise<void> {
  const isChosen = ({ name }: Readonly<{ name: string }>): boolean => name.includes(flags.only);
  printHeading();
  for (const each of lookupRaces(clients).filter(isChosen)) await race(each, { warmUp: lookups, timed: lookups });
  const caches = [false, true].map((isOn) => ({ isOn, name: `scan to Arrow, cache ${isOn ? "on" : "off"}` }));
  for (const { isOn, name } of caches.filter(isChosen)) {
    await clients.db.sql(`SET spark.tindra.columnCache.enabled = ${isOn}`);
    await race(scanRace(clients, name), { warmUp: 2, timed: scans });
  }
  console.log("Every answer was right.");
}

const database = flags.keep ?? `bench_${randomUUID().slice(0, 8)}`;
const tidb = await createConnection({ ...tidbAddress(), user: "root", dateStrings: true });
try {
  console.log(`${rows} rows, Node ${process.version}, ${cpus().length} of ${cpus()[0]?.model}`);
  await tidb.query(`CREATE DATABASE IF NOT EXISTS ${database}`);
  await tidb.query(`USE ${database}`);
  const [tables] = await tidb.query("SHOW TABLES");
  if ((tables as unknown[]).length === 0) await createTables(tidb, rows);
  const db = await connect(clusterOptions());
  try {
    await db.sql(`USE ${database}`);
    await benchmark({ db, tidb });
  } finally {
    await db.close();
  }
} finally {
  if (!flags.keep) await tidb.query(`DROP DATABASE IF EXISTS ${database}`);
  await tidb.end();
}
