// Runs turbo with its telemetry off, which only the environment can ask for.
import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";

const turbo = createRequire(import.meta.url).resolve("turbo/bin/turbo");
const env = { ...process.env, TURBO_TELEMETRY_DISABLED: "1", DO_NOT_TRACK: "1" };
process.exitCode =
  spawnSync(process.execPath, [turbo, ...process.argv.slice(2)], { env, stdio: "inherit" }).status ?? 1;
