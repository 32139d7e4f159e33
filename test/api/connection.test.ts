import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { createServer } from "node:net";
import { connect } from "tindra";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";

describe("connect", () => {
  test.each([
    [{ datadir: "x" }, "Did you mean `dataDir`?"],
    ["./data", "an object"],
    [{ dataDir: "" }, "must be a path"],
    [{ dataDir: "x", pd: ["127.0.0.1:1"] }, "not both"],
    [{ pd: [] }, "HOST:PORT"],
    [{ pd: ["127.0.0.1"] }, "HOST:PORT"],
    [{ conf: new Map([["spark.tispark.pd.addresses", "127.0.0.1:1"]]) }, "conf as an object"],
    [{ conf: "spark.sql.session.timeZone=UTC" }, "conf as an object"],
    [new URL("file:///data"), "an object"],
    [{ threads: 0 }, "whole number"],
    [{ memoryLimit: "lots" }, "512MB"],
    [{ conf: { "spark.sql.ansi.enabled": false } }, "spark.sql.ansi.enabled=false is not supported"],
    [{ conf: { "spark.sql.auth.enable": true } }, "spark.sql.auth.enable=true is not supported"],
    [{ conf: { "spark.tispark.tidb.addr": "127.0.0.1" } }, "through SQL alone"],
  ])("refuses %j", async (options, message) => {
    await expect(connect(options)).rejects.toThrow(message);
  });

  test("names a PD that it cannot reach", async () => {
    const server = createServer().listen(0, "127.0.0.1");
    await once(server, "listening");
    const address = `127.0.0.1:${server.address().port}`;
    await once(server.close(), "close");
    await expect(connect({ conf: { "spark.tispark.pd.addresses": address } })).rejects.toThrow(address);
  });

  test("keeps a data folder, and lets one connection at a time have it", async () => {
    const dataDir = scratchFolder();
    const first = await connect({ dataDir });
    await first.sql("CREATE TABLE t (n INT)");
    await expect(connect({ dataDir })).rejects.toThrow(dataDir);
    const insert = first.sql("INSERT INTO t VALUES (7)").collect();
    await Promise.all([first.close(), insert]);
    const second = await connect({ dataDir, threads: 1, memoryLimit: "64MB" });
    expect(await second.sql("SELECT n FROM t")).toEqual([{ n: 7 }]);
    await second.close();
  });

  test("never shows a password", async () => {
    const db = await connect({ conf: { "spark.tispark.tidb.password": "hunter2" } });
    const shown = await Promise.all(["SET", "SET -v", "SET spark.tispark.tidb.password"].map((text) => db.sql(text)));
    const error = await db.sql("SET spark.tispark.tidb.password = hunter2'").catch(String);
    await db.close();
    expect(error).toMatch(/^(?!.*hunter2).*PARSE_SYNTAX_ERROR/s);
    for (const rows of shown) expect(JSON.stringify(rows)).toMatch(/^(?!.*hunter2).*redacted/);
  });
});

test("close ends an unfinished stream, and refuses what comes after", async () => {
  const db = await connect();
  const stream = db.sql("SELECT id FROM range(1000000000000)").batches();
  await stream.next();
  await Promise.all([db.close(), db.close()]);
  await expect(stream.next()).rejects.toMatchObject({ code: "CONNECTION_CLOSED" });
  await expect(db.sql("SELECT 1")).rejects.toMatchObject({ code: "CONNECTION_CLOSED" });
});

describe("a program given to node -e", () => {
  const WORK = `const db = await connect(); await db.sql("CREATE TABLE t (n INT)"); await db.sql("INSERT INTO t VALUES (1)");
    console.log(JSON.stringify(await db.sql("SELECT n, TIMESTAMP '2024-01-01 00:00:00Z' AS at FROM t")));`;
  const asModule = (ending) => ["--input-type=module", "-e", `import { connect } from "tindra"; ${WORK} ${ending}`];

  test.each([
    ["closes", asModule("await db.close();")],
    ["never closes", asModule("")],
    ["calls process.exit", asModule("process.exit();")],
    ["uses require", ["-e", `const { connect } = require("tindra"); (async () => { ${WORK} })()`]],
    ["is CommonJS", ["-e", `import("tindra").then(async ({ connect }) => { ${WORK} })`]],
  ])("and that %s, exits and leaves no files", (_, args) => {
    const env = { ...process.env, TMPDIR: scratchFolder(), TZ: "Asia/Tokyo" };
    const output = execFileSync(process.execPath, args, { env, encoding: "utf8", timeout: 50_000 });
    expect(output).toBe('[{"n":1,"at":"2024-01-01 09:00:00"}]\n');
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });
});
