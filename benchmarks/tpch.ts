// Times TPC-H's queries on Tindra's embedded store and on DuckDB, in one run, and checks every answer.
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { connect, type Connection } from "tindra";
import { tpchData } from "../test/support/judges.ts";
import { differenceFrom } from "../test/support/tpch/compare.ts";
import { DuckDb } from "../test/support/tpch/duckdb.ts";
import { QUERY_NUMBERS, queryText, queryWithOtherValues } from "../test/support/tpch/queries.ts";
import { loadTable, TABLES } from "../test/support/tpch/schema.ts";
import { printHeading, printRow, type Timing, timed, totalOf } from "./timing.ts";

const USAGE = `Usage: npm run bench -- [OPTIONS]

  --scale N        TPC-H's scale factor (default 1)
  --queries 1,6    only these queries
  --threads N      threads for each engine (default 2)
  --runs N         warm runs of each query, of which the median counts (default 5)
  --keep DIR       keep the loaded data in this folder, and use it again if it is there`;

const { values: flags } = parseArgs({
  options: {
    scale: { type: "string", default: "1" },
    queries: { type: "string", default: QUERY_NUMBERS.join() },
    threads: { type: "string", default: "2" },
    runs: { type: "string", default: "5" },
    keep: { type: "string" },
    help: { type: "boolean" },
  },
});
const [scale, threads, runs] = [Number(flags.scale), Number(flags.threads), Number(flags.runs)];
const numbers = flags.queries.split(",").map(Number);
if (flags.help || !(scale > 0 && threads >= 1 && runs >= 1 && numbers.every((n) => QUERY_NUMBERS.includes(n)))) {
  console.log(USAGE);
  process.exit(flags.help ? 0 : 2);
}

const folder = flags.keep ? join(flags.keep, `scale-${scale}`) : mkdtempSync(join(tmpdir(), "tindra-bench-"));
const openTindra = (): Promise<Connection> => connect({ dataDir: join(folder, "tindra", "data"), threads });
const openDuckDb = (): Promise<DuckDb> => DuckDb.open(join(folder, "duckdb", "data"), threads);

/** Loads an engine's folder unless an earlier run finished doing so, and closes the engine again. */
async function loadOnce(engine: "tindra" | "duckdb", load: () => Promise<void>): Promise<void> {
  const marker = join(folder, engine, "loaded");
  if (existsSync(marker)) return;
  rmSync(join(folder, engine), { recursive: true, force: true });
  mkdirSync(join(folder, engine), { recursive: true });
  console.log(`${engine} loaded the CSV files in ${((await timed(load)).milliseconds / 1000).toFixed(1)} s`);
  writeFileSync(marker, "");
}

async function loadBoth(): Promise<void> {
  tpchData(scale);
  await loadOnce("duckdb", async () => {
    const duckdb = await openDuckDb();
    await duckdb.load(scale).finally(() => duckdb.close());
  });
  await loadOnce("tindra", async () => {
    const db = await openTindra();
    try {
      for (const table of TABLES) await loadTable(db, table, scale);
    } finally {
      await db.close();
    }
  });
}

type Engines = Readonly<{ db: Connection; duckdb: DuckDb }>;

async function withEngines<T>(work: (engines: Engines) => Promise<T>): Promise<T> {
  const engines = { db: await openTindra(), duckdb: await openDuckDb() };
  try {
    return await work(engines);
  } finally {
    engines.duckdb.close();
    await engines.db.close();
  }
}

/** The median of some runs on each engine, taken in turns so that a busy moment slows both. */
async function measure({ db, duckdb }: Engines, name: string, sql: string, count: number): Promise<Timing> {
  const ours = [];
  const theirs = [];
  for (let run = 0; run < count; run++) {
    ours.push(await timed(() => db.sql(sql).collect({ rowsAsArray: true })));
    theirs.push(await timed(() => duckdb.rows(sql)));
  }
  const answer = await duckdb.answer(sql);
  const difference = ours.map(({ value }) => differenceFrom(answer, value)).find(Boolean);
  if (difference) {
    console.log(`WRONG ANSWER, ${name}: ${difference}`);
    process.exitCode = 1;
  }
  const median = (times: readonly { milliseconds: number }[]): number =>
    times.map(({ milliseconds }) => milliseconds).sort((a, b) => a - b)[times.length >> 1]!;
  return { tindra: median(ours), duckdb: median(theirs) };
}

async function benchmark(): Promise<void> {
  console.log(`TPC-H at scale ${scale}, ${threads} threads each, Node ${process.version}, ${cpus()[0]?.model}`);
  await loadBoth();
  // Cold is the first query after opening: nothing is compiled or cached but the system's pages of the files.
  const cold: Timing[] = [];
  for (const n of numbers) cold.push(await withEngines((engines) => measure(engines, `q${n}`, queryText(n), 1)));
  await withEngines(async (engines) => {
    for (const n of numbers) await measure(engines, `q${n} with other values`, queryWithOtherValues(n), 2);
    const warm: Timing[] = [];
    printHeading(["cold", "warm"]);
    for (const [index, n] of numbers.entries()) {
      warm.push(await measure(engines, `q${n}`, queryText(n), runs));
      printRow(`q${n}`, [cold[index]!, warm[index]!]);
    }
    printRow("total", [totalOf(cold), totalOf(warm)]);
  });
  console.log(process.exitCode ? "Some answers were WRONG." : "Every answer equals DuckDB's, with other values too.");
}

try {
  await benchmark();
} finally {
  if (!flags.keep) rmSync(folder, { recursive: true });
}
