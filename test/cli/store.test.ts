import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";
import { RecordingProxy } from "../support/proxy.ts";
import { storeProcess } from "../support/store-process.ts";

function tindra(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, ["dist/cli.js", ...args], { encoding: "utf8" });
  return { status, stdout, stderr };
}

async function served(dataDir = scratchFolder(), port = 0, ...more) {
  const store = await storeProcess(dataDir, port, ...more);
  onTestFinished(() => store.stop("SIGKILL"));
  return { ...store, dataDir, port: Number(store.pd.split(":")[1]) };
}

async function client(pd) {
  const db = await connect({ pd: [pd], threads: 1 });
  onTestFinished(() => db.close());
  return db;
}

test.each(["SIGINT", "SIGTERM"])("it serves several processes, and %s leaves the folder ready", async (signal) => {
  const { pd, dataDir, stop } = await served();
  expect(pd).toMatch(/^127\.0\.0\.1:\d+$/);
  const db = await client(pd);
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY, s VARCHAR(5))");
  expect(tindra("sql", "--pd", pd, "-e", "INSERT INTO t VALUES (1, 'a'); CREATE DATABASE other").status).toBe(0);
  await db.sql("INSERT INTO t SELECT id + 1, 'b' FROM t");
  await db.sql("USE other");
  expect(await stop(signal)).toBe(0);
  expect(tindra("sql", "--data-dir", dataDir, "--format", "csv", "-e", "SELECT * FROM t ORDER BY id").stdout).toBe(
    "id,s\n1,a\n2,b\n",
  );
});

test("a client goes on after a restart, but not with another folder at the same address", async () => {
  const first = await served();
  const db = await client(first.pd);
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY)");
  await db.sql("INSERT INTO t VALUES (1)");
  await first.stop("SIGKILL");
  const again = await served(first.dataDir, first.port);
  await db.sql("INSERT INTO t VALUES (2)");
  expect(await db.sql("SELECT count(*) AS n FROM t").collect()).toEqual([{ n: 2 }]);
  await again.stop();
  await served(scratchFolder(), first.port);
  await expect(db.sql("SELECT * FROM t").collect()).rejects.toThrow("another cluster");
});

test("a client that is killed before its commit leaves no rows, and its keys can be written", async () => {
  const { pd } = await served();
  const db = await client(pd);
  await db.sql("CREATE TABLE t (id BIGINT PRIMARY KEY)");
  const proxy = await RecordingProxy.start(pd);
  onTestFinished(() => proxy.close());
  const writer = spawn(process.execPath, [
    "dist/cli.js",
    "sql",
    "--pd",
    proxy.pd,
    "-e",
    "INSERT INTO t SELECT id FROM range(5000)",
  ]);
  proxy.fail = ({ method }) => (method === "KvCommit" ? (writer.kill("SIGKILL"), 14) : undefined);
  expect(await once(writer, "exit")).toEqual([null, "SIGKILL"]);
  expect(await db.sql("SELECT count(*) AS n FROM t").collect()).toEqual([{ n: 0 }]);
  await db.sql("INSERT INTO t VALUES (-1)");
  await db.sql("INSERT INTO t VALUES (7)");
  expect(await db.sql("SELECT id FROM t ORDER BY id").collect()).toEqual([{ id: -1 }, { id: 7 }]);
});

test("a port or a folder that is taken is named, in one line", async () => {
  const { pd, port, dataDir } = await served();
  const file = join(scratchFolder(), "file");
  writeFileSync(file, "");
  for (const [folder, wanted, message] of [
    [scratchFolder(), port, `cannot listen at ${pd}. Another program`],
    [dataDir, 0, "STORE_IN_USE"],
    [file, 0, file],
  ]) {
    const { status, stdout, stderr } = tindra("store", "--data-dir", folder, "--port", String(wanted));
    expect([status, stdout, stderr.trim().split("\n")]).toEqual([1, "", [expect.stringContaining(message)]]);
  }
});

test.each([
  [[], "Name the store's folder"],
  [["--data-dir", "d", "--port", "70000"], "`70000` is not a port"],
  [["--data-dir", "d", "--prot", "1"], "--port"],
  [["--data-dir", "d", "--conf", "spark.tispark.db_prefix=x"], "to its clients"],
  [["d"], "Put --data-dir before"],
])("%j is a usage error", (args, message) => {
  expect(tindra("store", ...args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("--help lists the options", () => {
  expect(tindra("store", "--help")).toEqual({ status: 0, stdout: expect.stringContaining("--port PORT"), stderr: "" });
});

test("the store's own record of collations wins over a client's setting, with a warning", async () => {
  const KEY = "spark.tispark.new_collation_enable";
  const { pd } = await served(scratchFolder(), 0, "--conf", `${KEY}=false`);
  const script = `CREATE TABLE t (s VARCHAR(5) COLLATE utf8mb4_general_ci PRIMARY KEY); INSERT INTO t VALUES ('a'), ('A');
    SELECT s FROM t WHERE s = 'a'`;
  const { stdout, stderr } = tindra("sql", "--pd", pd, "--conf", `${KEY}=true`, "--format", "csv", "-e", script);
  expect([stdout, stderr]).toEqual(["s\na\n", expect.stringMatching(/new_collation_enable is true.*records false/)]);
});
