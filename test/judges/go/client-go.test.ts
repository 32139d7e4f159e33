/** TiKV's Go client runs transactions against `tindra store`. The scenarios, and what they expect, are in Go. */
import { execFile, execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { connect } from "tindra";
import { afterAll, expect, test } from "vitest";
import { cachePath } from "../../support/judges.ts";
import { storeProcess } from "../../support/store-process.ts";

const program = cachePath("client-go-judge");
execFileSync("go", ["build", "-buildvcs=false", "-o", program, "."], {
  cwd: new URL(".", import.meta.url),
  stdio: "inherit",
});
const scenarios = execFileSync(program, { encoding: "utf8" }).trim().split("\n");

const folder = mkdtempSync(join(tmpdir(), "tindra-test-"));
const store = await storeProcess(folder);
afterAll(async () => {
  await store.stop();
  rmSync(folder, { recursive: true });
});

test.each(scenarios)("%s", async (scenario) => {
  const { stdout } = await promisify(execFile)(program, [store.pd, scenario]);
  expect(stdout).toMatch(/^passed$/m);
});

test("SQL works beside the other client's keys", async () => {
  const db = await connect({ pd: [store.pd] });
  await db.sql("CREATE TABLE t (id INT PRIMARY KEY)");
  await db.sql("INSERT INTO t VALUES (1), (2)");
  expect(await db.sql("SELECT count(*) AS n FROM t").collect()).toEqual([{ n: 2 }]);
  await db.close();
});
