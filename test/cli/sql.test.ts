import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";

function tindra(args, input = "") {
  const { status, stdout, stderr } = spawnSync(process.execPath, ["dist/cli.js", ...args], { input, encoding: "utf8" });
  return { status, stdout, stderr };
}

describe("formats", () => {
  const SCRIPT = `CREATE TEMPORARY VIEW v AS SELECT * FROM VALUES
      (9007199254740993, 0.10, 'a,"b"\\n', X'00ff', CAST('NaN' AS DOUBLE)), (NULL, NULL, '', NULL, 1.5D) AS t(n, d, s, b, f);
    SELECT * FROM v; SELECT n FROM v WHERE false`;
  const FIRST = '{"n":9007199254740993,"d":0.10,"s":"a,\\"b\\"\\n","b":"AP8=","f":"NaN"}';
  const SECOND = '{"n":null,"d":null,"s":"","b":null,"f":1.5}';
  const BORDER = "+------------------+------+---------+---------+-----+";

  test.each([
    ["csv", ["n,d,s,b,f", '9007199254740993,0.10,"a,""b""', '",[00 FF],NaN', ',,"",,1.5', "n"]],
    ["jsonl", [FIRST, SECOND]],
    ["json", ["[", `  ${FIRST},`, `  ${SECOND}`, "]", "[]"]],
    [
      "table",
      [
        ...[BORDER, "|                n |    d | s       | b       |   f |", BORDER],
        '| 9007199254740993 | 0.10 | a,"b"\\n | [00 FF] | NaN |',
        "|             NULL | NULL |         | NULL    | 1.5 |",
        ...[BORDER, "+---+", "| n |", "+---+", "+---+"],
      ],
    ],
  ])("%s", (format, lines) => {
    const stdout = `${lines.join("\n")}\n`;
    expect(tindra(["sql", "--format", format, "-e", SCRIPT])).toEqual({ status: 0, stdout, stderr: "" });
  });
});

describe("a script", () => {
  test("stops at its first error, whose line counts from the script's start", () => {
    const dataDir = scratchFolder();
    const script = "-- Set up.\nCREATE TABLE t (n INT);\nINSERT INTO t VALUES (1); SELEC 2;\nINSERT INTO t VALUES (3)";
    const failed = tindra(["sql", "--data-dir", dataDir, "-e", script]);
    expect(failed).toMatchObject({ status: 1, stdout: "" });
    expect(failed.stderr).toMatch(/PARSE_SYNTAX_ERROR.*line 3, column 27/);
    expect(tindra(["sql", "--data-dir", dataDir, "--format=csv"], "SELECT n FROM t").stdout).toBe("n\n1\n");
  });

  test("names the statement whose error has no place in the text", () => {
    const script = "CREATE TABLE t (n INT PRIMARY KEY);\n\n-- Twice.\nINSERT INTO t\nVALUES (1), (1);\nSELECT 1";
    expect(tindra(["sql"], script).stderr).toMatch(/DUPLICATE_KEY.*statement at line 4/);
  });

  test("is read from a file in UTF-16, and refused in an unknown encoding", () => {
    const file = join(scratchFolder(), "script.sql");
    writeFileSync(file, "\ufeffSELECT 'é;' AS s;\r\n", "utf16le");
    expect(tindra(["sql", "--format", "csv", "-f", file]).stdout).toBe("s\né;\n");
    writeFileSync(file, "SELECT 'é'", "latin1");
    expect(tindra(["sql", "-f", file])).toMatchObject({ status: 1, stderr: expect.stringContaining("as UTF-8") });
  });

  test("prints a setting that is asked for, and not one that is set", () => {
    const { stdout } = tindra(["sql", "--format", "csv", "-e", "SET TIME ZONE 'UTC'; SET year = 2024; SET year"]);
    expect(stdout).toBe("key,value\nyear,2024\n");
  });

  test("takes settings, threads and a memory limit", () => {
    const flags = ["--conf", "spark.sql.session.timeZone=+02:00", "--threads", "1", "--memory-limit", "1GB"];
    const { stdout } = tindra(["sql", ...flags, "--format", "csv", "-e", "SELECT TIMESTAMP '2024-01-01 00:00:00Z' t"]);
    expect(stdout).toBe("t\n2024-01-01 02:00:00\n");
  });

  test.each([
    ["its reader leaves", (child) => child.stdout.destroy(), 0],
    ["it is interrupted", (child) => child.stdout.resume() && child.kill("SIGINT"), 130],
  ])("ends quietly, and cleans up, when %s", async (_, stop, expectedStatus) => {
    const env = { ...process.env, TMPDIR: scratchFolder() };
    const child = spawn(process.execPath, ["dist/cli.js", "sql", "-e", "SELECT * FROM range(1000000000000)"], { env });
    const stderr = child.stderr.toArray();
    await once(child.stdout, "data");
    stop(child);
    const [status] = await once(child, "exit");
    expect([status, await stderr, readdirSync(env.TMPDIR)]).toEqual([expectedStatus, [], []]);
  });
});

test.each([
  [[], "tindra sql -e"],
  [["slq"], "no command `slq`. To run SQL, use `tindra sql`."],
  [["sql", "--datadir", "x"], "Did you mean `--data-dir`?"],
  [["sql", "--data-dir", "-e", "SELECT 1"], "--data-dir needs a value"],
  [["sql", "SELECT 1"], "Put -e before SQL"],
  [["sql", "--format", "xml"], "table, csv, json, jsonl"],
  [["sql", "-e", "SELECT 1", "-f", "x"], "not both"],
  [["sql", "--conf", "key"], "KEY=VALUE"],
])("explains what is wrong with %j", (args, message) => {
  expect(tindra(args)).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(message) });
});

test("prints its help and its version", () => {
  expect(tindra(["sql", "--help"]).stdout).toContain("--memory-limit");
  expect(tindra(["--version"]).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});
