// Installs the dependencies unless node_modules already matches the lock file. It must run with nothing but Node.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

const packagesIn = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, "utf8")).packages : {});

const installed = packagesIn("node_modules/.package-lock.json");
const isCurrent = Object.entries(packagesIn("package-lock.json"))
  .filter(([path, { optional }]) => path.startsWith("node_modules/") && !optional)
  .every(([path, { version }]) => path in installed && installed[path].version === version);

if (!isCurrent) {
  console.error("Installing the dependencies...");
  // The npm that runs this passes its own flags down, and its output, such as that of `npm pack --json`, must stay clean.
  const command = "npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --no-global";
  process.exitCode = spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] }).status ?? 1;
}
