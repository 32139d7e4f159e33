/** Software that others wrote, which tells us whether we are right. Each is installed once, outside the checkout. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

const SPARK = "4.3.0";
const TPCGEN = "4.0.0";
const USER_CACHE = process.env.XDG_CACHE_HOME ?? join(homedir(), ".cache");

export function cachePath(name: string): string {
  return join(USER_CACHE, "tindra", name);
}

export function run(command: string, args: readonly string[], cwd?: string): void {
  try {
    execFileSync(command, args, { cwd, stdio: ["ignore", process.stderr.fd, "inherit"] });
  } catch (cause) {
    throw new Error(`${command} failed or is not installed. docs/testing.md lists what each judge needs.`, { cause });
  }
}

/** Fills a folder under another name first, so that an interrupted run leaves nothing that looks finished. */
export function cachedFolder(path: string, fill: (folder: string) => void): string {
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const partial = mkdtempSync(`${path}.partial-`);
  try {
    fill(partial);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return path;
}

/** A virtual environment cannot be renamed, so the program that it installs is the sign that it is whole. */
function pythonProgram(folder: string, requirement: string, program: string): string {
  const bin = join(cachePath(folder), "bin");
  if (!existsSync(join(bin, program))) {
    run("python3", ["-m", "venv", "--clear", cachePath(folder)]);
    run(join(bin, "pip"), ["install", "--quiet", requirement]);
  }
  return join(bin, program);
}

export function tpcgen(): string {
  return pythonProgram(`tpcgen-${TPCGEN}`, `tpcgen-cli==${TPCGEN}`, "tpcgen-cli");
}

/** A Python that can `import pyspark`. */
export function sparkPython(): string {
  return join(dirname(pythonProgram(`pyspark-${SPARK}`, `pyspark[connect]==${SPARK}`, "pyspark")), "python");
}

/** The folder of Spark's test resources: query texts, golden files and their data. */
export function sparkTests(): string {
  return cachedFolder(join(USER_CACHE, `spark-tests-${SPARK}`), (folder) => {
    const jar = `spark-sql_2.13-${SPARK}-tests.jar`;
    const artifact = `-Dartifact=org.apache.spark:spark-sql_2.13:${SPARK}:jar:tests`;
    run("mvn", ["-q", "dependency:copy", artifact, "-DoutputDirectory=."], folder);
    run("jar", ["xf", jar, "sql-tests/results", "test-data/postgresql", "tpch", "tpcds"], folder);
    rmSync(join(folder, jar));
  });
}

/** The folder of TPC-H's tables as CSV files with headers. */
export function tpchData(scale: number): string {
  return cachedFolder(cachePath(`tpch-${scale}`), (folder) =>
    run(tpcgen(), ["tpch", "csv", "-s", String(scale), "--output-dir", folder]),
  );
}
