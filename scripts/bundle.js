// Bundles the workspaces into dist/. Libraries stay outside, and each `import()` becomes a chunk that loads on first use.
import { readFileSync, rmSync } from "node:fs";
import { build } from "esbuild";

const { dependencies, version } = JSON.parse(readFileSync("package.json", "utf8"));
const source = "packages/tindra/src";

rmSync("dist", { recursive: true, force: true });
await build({
  entryPoints: {
    index: `${source}/index.ts`,
    cli: `${source}/cli/main.ts`,
    worker: `${source}/threads/worker.ts`,
    "store-worker": `${source}/threads/store-worker.ts`,
  },
  outdir: "dist",
  // Chunks stand beside the entry points, so that `new URL("worker.js", import.meta.url)` holds in all of them.
  chunkNames: "[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: Object.keys(dependencies),
  loader: { ".proto": "text" },
  define: { TINDRA_VERSION: JSON.stringify(version) },
  logLevel: "warning",
});
