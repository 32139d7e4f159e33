/** Folders that earlier releases wrote. The expected values follow from each one's made-by.sql. */
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { connect } from "tindra";
import { expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";

async function openFormat(format, tamper = (data) => data) {
  const [dataDir, kept] = [scratchFolder(), new URL(`formats/${format}/`, import.meta.url)];
  copyFileSync(new URL("FORMAT", kept), join(dataDir, "FORMAT"));
  writeFileSync(join(dataDir, "data.mdb"), tamper(gunzipSync(readFileSync(new URL("data.mdb.gz", kept)))));
  const db = await connect({ dataDir, conf: { "spark.sql.session.timeZone": "UTC" } });
  onTestFinished(() => db.close());
  await db.sql("USE shop");
  return (sql) => db.sql(sql).collect({ rowsAsArray: true });
}

test("format 1 is read", async () => {
  const run = await openFormat(1);
  expect(await run("SELECT name, n, flag, small, f, d, amount, code, note FROM kinds ORDER BY n")).toEqual([
    ["empty", "0", null, -7, null, null, null, null, null],
    ["åäö ", "18446744073709551615", true, 300, 1.5, -2.25, "-1234567890123456.0001", "abc", "a note to find"],
  ]);
  expect(await run("SELECT raw = X'00FF', day, clock, instant FROM kinds WHERE flag")).toEqual([
    [true, "1999-12-31", "2024-02-29 01:02:03.000004", "2030-01-02 03:04:05.006"],
  ]);
  const totals = "SELECT count(*), sum(id), sum(id * id) FROM range(2000) WHERE id % 10 != 3";
  expect(await run("SELECT count(*), sum(id), sum(square) FROM numbers")).toEqual(await run(totals));
  expect((await run("SELECT entry FROM log ORDER BY id")).flat()).toEqual([1, 3, 4, 5, 6, 7, 8]);
  await expect(run("SELECT * FROM gone")).rejects.toMatchObject({ code: "TABLE_OR_VIEW_NOT_FOUND" });
});

test("format 1 is written to, with its indexes, defaults and counters", async () => {
  const run = await openFormat(1);
  const insert = "INSERT INTO kinds (name, n, code) VALUES ('new', 1, 'abc')";
  await expect(run(insert)).rejects.toMatchObject({ code: "DUPLICATE_KEY" });
  await run("DELETE FROM kinds WHERE flag");
  await run(insert);
  expect(await run("SELECT name, small FROM kinds WHERE code = 'abc'")).toEqual([["new", -7]]);
  await run("INSERT INTO log (entry) VALUES (9)");
  await run("CREATE TABLE gone (id INT)");
  await run("INSERT INTO gone SELECT entry FROM log ORDER BY id DESC LIMIT 1");
  expect(await run("SELECT * FROM gone")).toEqual([[9]]);
});

test("format 1 takes replicas and statistics", async () => {
  const run = await openFormat(1);
  await run("ALTER TABLE numbers SET TIFLASH REPLICA 1");
  await run("ANALYZE TABLE kinds");
  expect(await run("SELECT count(*) > 0 FROM mysql.stats_top_n")).toEqual([[true]]);
  await run("SET spark.tispark.isolation_read_engines = tiflash");
  expect(await run("SELECT count(*), max(square) FROM numbers")).toEqual([[1800, 1999 ** 2]]);
});

test.each(["tikv", "tiflash"])("format 2 is read and written to, through %s", async (engine) => {
  const run = await openFormat(2);
  await run(`SET spark.tispark.isolation_read_engines = ${engine}`);
  expect(
    await run("SELECT name, n, flag, f, d, amount, wide, length(note), hex(raw) FROM kinds ORDER BY name"),
  ).toEqual([
    ["Åäö", "18446744073709551615", true, 1.5, -2.25, "-1234567890123456.0001", "7.25", 300, "00FF"],
    ["empty", ...Array(8).fill(null)],
  ]);
  expect(await run("SELECT day, clock, instant, span, y FROM kinds WHERE flag")).toEqual([
    ["1999-12-31", "2024-02-29 01:02:03.000004", "2030-01-02 03:04:05.006", -1e9, 2024],
  ]);
  expect(await run("SELECT bits, size, tags, doc, v FROM kinds ORDER BY name")).toEqual([
    [257, "m", "x,y", '{"k": [1]}', "[1,2.5]"],
    [5, null, null, null, null],
  ]);
  await expect(run("INSERT INTO kinds (name) VALUES ('aao')")).rejects.toMatchObject({ code: "DUPLICATE_KEY" });
  expect(await run("SELECT count(*), sum(parity) FROM numbers")).toEqual([[180, 80]]);
  await run("DELETE FROM numbers WHERE parity = 1");
  expect(await run("SELECT count(*), max(id) FROM numbers")).toEqual([[100, 198]]);
});

test("a changed byte fails the statements that read it, and no others", async () => {
  const run = await openFormat(1, (data) =>
    Buffer.from(data.toString("latin1").replaceAll("a note to find", "a note to mind"), "latin1"),
  );
  await expect(run("SELECT note FROM kinds")).rejects.toThrow("Restore the folder from a copy");
  expect(await run("SELECT count(*) FROM numbers")).toEqual([[1800]]);
});
