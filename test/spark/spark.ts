import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { fileURLToPath } from "node:url";
import { cachePath, sparkPython } from "../support/judges.ts";

export type Answer = { row?: Record<string, unknown>; error?: string };

const PROGRAM = fileURLToPath(new URL("answer.py", import.meta.url));

/** Real Spark's answers to queries of one row. They take minutes, so they are kept beside the judge. */
export function sparkAnswers(queries: readonly string[], zone: string): Answer[] {
  const [python, input] = [sparkPython(), JSON.stringify(queries)];
  const key = createHash("sha256").update(JSON.stringify([python, readFileSync(PROGRAM, "utf8"), zone, input]));
  const kept = cachePath(`spark-answers-${key.digest("hex").slice(0, 16)}.json`);
  if (!existsSync(kept)) {
    const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1" };
    writeFileSync(
      kept,
      execFileSync(python, [PROGRAM, zone], { input, env, cwd: tmpdir(), maxBuffer: Infinity, stdio: "pipe" }),
    );
  }
  return JSON.parse(readFileSync(kept, "utf8"));
}
