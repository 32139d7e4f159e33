// Writes the types of the public API as one file, since the workspaces are not published.
import { readFileSync } from "node:fs";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));

const declarations = await rollup({
  input: "packages/tindra/src/index.ts",
  external: [...Object.keys(dependencies), /^node:/],
  plugins: [dts({ respectExternal: true, tsconfig: "tsconfig.json", compilerOptions: { preserveSymlinks: false } })],
  treeshake: { moduleSideEffects: false },
});
await declarations.write({ file: "dist/index.d.ts", format: "es" });
