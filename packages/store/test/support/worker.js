import { tsImport } from "tsx/esm/api";

await tsImport("../../src/worker.ts", import.meta.url);
