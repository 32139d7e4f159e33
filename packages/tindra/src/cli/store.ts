import { fileURLToPath } from "node:url";
import { settingValue, TindraError } from "@tindra/core";
import { startStore } from "@tindra/store";
import { NEW_COLLATIONS } from "@tindra/tidb";
import { UsageError } from "./flags.ts";
import { report } from "./report.ts";
import { stopOnSignal } from "./signals.ts";
import { parseStoreFlags, STORE_HELP } from "./store-flags.ts";

/** Gives the exit status. */
export async function storeCommand(args: readonly string[]): Promise<number> {
  const flags = parseStoreFlags(args);
  if (flags === "help") {
    console.log(`Usage: tindra store --data-dir DIR [--port PORT]\n\n${STORE_HELP}`);
    return 0;
  }
  const { dataDir, port, conf } = flags;
  const stray = Object.keys(conf).find((key) => key !== NEW_COLLATIONS.key);
  if (stray) throw new UsageError(`The store's only setting is ${NEW_COLLATIONS.key}. Give ${stray} to its clients.`);

  const stop = stopOnSignal();
  // The bundler puts the thread's entry point beside this code.
  const workerFile = fileURLToPath(new URL("store-worker.js", import.meta.url));
  const store = await startStore({ dataDir, port, workerFile, newCollations: settingValue(conf, NEW_COLLATIONS) });
  if (!stop.aborted) {
    console.log(store.pd);
    report(`Serving ${dataDir}. Connect with: tindra sql --pd ${store.pd}`);
    await Promise.race([store.stopped, new Promise((resolve) => stop.addEventListener("abort", resolve))]);
  }
  await store.close();
  if (stop.aborted) return 0;
  throw new TindraError(
    "INTERNAL_ERROR",
    "The store's thread failed. What was committed is safe: start the store again.",
  );
}
