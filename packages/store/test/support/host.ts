/** A process that opens the store in a folder, prints its address, and lives as long as its standard input is open. */
import { startStore } from "../../src/index.ts";

const store = await startStore({ dataDir: process.argv[2], workerFile: new URL("worker.js", import.meta.url) });
console.log(store.pd);
process.stdin.resume();
