/** Wires the packages together: the store, its catalog and the workers. */
import { fileURLToPath } from "node:url";
import { type Settings, settingValue } from "@tindra/core";
import { Executor } from "@tindra/exec";
import { startStore } from "@tindra/store";
import { NEW_COLLATIONS } from "@tindra/tidb";
import { MAIN_CATALOG, settingsOfCatalog } from "../catalog-settings.ts";
import { Clusters } from "./clusters.ts";
import type { EngineOptions, Storage } from "./options.ts";
import { createTemporaryFolder, removeTemporaryFolder } from "./temporary-folder.ts";

export type Engine = Readonly<{
  executor: Executor;
  clusters: Clusters;
  /** What a session starts with. */
  settings: Settings;
  close: () => Promise<void>;
}>;

type Cleanup = () => Promise<void> | void;

/** The bundler puts the threads' entry points beside this code. */
const bundled = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

export async function startEngine({ storage, others, settings, threads, memoryLimit }: EngineOptions): Promise<Engine> {
  const cleanups: Cleanup[] = [];
  try {
    const executor = new Executor({ threads, memoryBytes: memoryLimit / 2, workerFile: bundled("worker.js") });
    cleanups.push(() => executor.close());
    const pd = await openStorage(storage, settingsOfCatalog(MAIN_CATALOG, settings), cleanups);
    // The other half is for the column cache.
    const clusters = new Clusters([{ name: MAIN_CATALOG, pd }, ...others], settings, memoryLimit / 2);
    cleanups.push(() => clusters.close());
    if (storage.kind === "cluster") await clusters.named[0]!.connect();
    return { executor, clusters, settings, close: () => unwind(cleanups) };
  } catch (error) {
    await unwind(cleanups);
    throw error;
  }
}

/** Gives the PD addresses. */
async function openStorage(storage: Storage, settings: Settings, cleanups: Cleanup[]): Promise<readonly string[]> {
  if (storage.kind === "cluster") return storage.pd;
  const dataDir = storage.kind === "folder" ? storage.dataDir : createTemporaryFolder();
  if (storage.kind === "temporary") cleanups.push(() => removeTemporaryFolder(dataDir));
  const newCollations = settingValue(settings, NEW_COLLATIONS);
  const store = await startStore({ dataDir, newCollations, workerFile: bundled("store-worker.js") });
  cleanups.push(() => store.close());
  return [store.pd];
}

/** Last first, and every one even if another fails. */
async function unwind(cleanups: Cleanup[]): Promise<void> {
  try {
    await cleanups.pop()?.();
  } finally {
    if (cleanups.length > 0) await unwind(cleanups);
  }
}
