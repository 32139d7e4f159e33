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
  const command = "npm ci --include=dev --ignore-scripts --no-audit --no-fund";
  process.exitCode = spawnSync(command, { shell: true, stdio: "inherit" }).status ?? 1;
}
