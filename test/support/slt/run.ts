import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { connect, type Connection, type TindraError } from "tindra";
import { expect, test } from "vitest";
import { clusterOptions, connectToTidb } from "../cluster.ts";
import { type ExpectedError, parseSlt, type SltRecord } from "./parse.ts";

const ROOT = "test/sql";

type Result = Readonly<{ rows: readonly (readonly unknown[])[]; names: () => Promise<readonly string[]> }>;
type Engine = (sql: string) => Promise<Result>;

/** Makes a test of each file. One that has `connection tidb` records needs a cluster; any other runs on both stores. */
export function testSltFiles(store: "embedded" | "cluster"): void {
  const names = readdirSync(ROOT, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".slt"));
  for (const name of names.sort()) {
    const path = join(ROOT, name);
    const text = readFileSync(path, "utf8").replaceAll("__DIR__", dirname(path).replaceAll("\\", "/"));
    if (store === "embedded" && /^connection tidb$/m.test(text)) continue;
    const run = store === "cluster" ? runOnCluster : runEmbedded;
    test(name, () => run(path, parseSlt(text), CONF));
    // These tables are so small that many queries would otherwise never reach a worker.
    const onWorkers = { ...CONF, "spark.tindra.query.localRows": "0" };
    if (store === "embedded") test(`${name}, on the workers`, () => run(path, parseSlt(text), onWorkers));
  }
}

const CONF = { "spark.sql.session.timeZone": "UTC" };

async function runEmbedded(path: string, records: readonly SltRecord[], conf: typeof CONF): Promise<void> {
  const db = await connect({ conf });
  try {
    await db.sql("CREATE DATABASE tidb_catalog.slt");
    await db.sql("USE tidb_catalog.slt");
    for (const record of records) await check(path, record, tindraEngine(db));
  } finally {
    await db.close();
  }
}

async function runOnCluster(path: string, records: readonly SltRecord[], conf: typeof CONF): Promise<void> {
  const database = `slt_${randomUUID().slice(0, 8)}`;
  const tidb = await connectToTidb();
  const onTidb: Engine = async (sql) => {
    const [rows, fields] = await tidb.query({ sql, rowsAsArray: true });
    const names = async (): Promise<string[]> => fields.map(({ name }) => name);
    return { rows: Array.isArray(rows) ? (rows as unknown[][]) : [], names };
  };
  let db: Connection | undefined;
  try {
    for (const sql of [`CREATE DATABASE ${database}`, `USE ${database}`, "SET time_zone = '+00:00'"]) await onTidb(sql);
    db = await connect(clusterOptions(conf));
    await db.sql(`USE tidb_catalog.${database}`);
    for (const record of records) await check(path, record, record.onTidb ? onTidb : tindraEngine(db));
  } finally {
    await db?.close();
    await onTidb(`DROP DATABASE IF EXISTS ${database}`);
    await tidb.end();
  }
}

function tindraEngine(db: Connection): Engine {
  return async (sql) => {
    const frame = db.sql(sql);
    return {
      rows: await frame.collect({ rowsAsArray: true, bigint: "bigint" }),
      names: async () => (await frame.toArrow()).schema.fields.map(({ name }) => name),
    };
  };
}

/** Misses are soft, so that one run shows all of a file's. */
async function check(path: string, { line, sql, expected }: SltRecord, engine: Engine): Promise<void> {
  const where = `${path}:${line}\n${sql}\n`;
  const outcome = await engine(sql).catch((error: Error) => error);
  if (outcome instanceof Error) {
    if (expected.kind === "error") checkError(where, outcome, expected);
    else expect.soft(describe(outcome), where).toBe("no error");
  } else if (expected.kind === "error") {
    expect.soft("no error", where).toBe(expected.pattern);
  } else if (expected.kind === "rows") {
    const want = expected.rows.map((row) => row.replaceAll("(empty)", ""));
    if (expected.colnames) expect.soft((await outcome.names()).join("\t"), where).toBe(want.shift());
    const got = outcome.rows.map((row) => row.map(render).join("\t"));
    expect.soft(expected.rowsort ? got.sort() : got, where).toEqual(expected.rowsort ? want.sort() : want);
  }
}

function checkError(where: string, error: Error, { pattern, span }: ExpectedError): void {
  const { code = "", span: actual, detail = error.message } = error as Partial<TindraError>;
  // The excerpt of the SQL is left out, or a pattern could match the statement's own text.
  const isCode = code === pattern || code.startsWith(`${pattern}.`);
  const regex = new RegExp(pattern.replace(/^\(\?i\)/, ""), pattern.startsWith("(?i)") ? "i" : "");
  if (code === "INTERNAL_ERROR") expect.soft(describe(error), where).toBe(pattern);
  else if (!isCode) expect.soft(`[${code}] ${detail}`, where).toMatch(regex);
  if (span) expect.soft([actual?.start, actual?.end], where).toEqual(span);
}

function describe({ message, cause }: Error): string {
  return cause ? `${message}\n${cause instanceof Error ? cause.stack : String(cause)}` : message;
}

function render(value: unknown): string {
  return value === null ? "NULL" : String(value).replaceAll("\n", "\\n");
}

/** For a file that needs a store with settings of its own. */
export function runSltFile(path: string, conf: Readonly<Record<string, string>>): Promise<void> {
  return runEmbedded(path, parseSlt(readFileSync(path, "utf8")), { ...CONF, ...conf });
}
