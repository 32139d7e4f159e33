import { availableParallelism, totalmem } from "node:os";
import { resolve } from "node:path";
import { type Settings, TIME_ZONE, unsupported } from "@tindra/core";
import { PD_ADDRESSES, TIDB_ADDRESS } from "@tindra/tidb";
import type { ConnectOptions } from "../api.ts";
import { checkOptionNames, invalidArgument, isRecord } from "../arguments.ts";
import { declaredCatalogs, MAIN_CATALOG, settingsOfCatalog } from "../catalog-settings.ts";
import { checkSetting, processTimeZone } from "../settings.ts";
import { parsePdAddresses } from "./addresses.ts";
import type { NamedCluster } from "./clusters.ts";

const MAX_THREADS = 1024;

export type Storage =
  | Readonly<{ kind: "cluster"; pd: readonly string[] }>
  | Readonly<{ kind: "folder"; dataDir: string }>
  | Readonly<{ kind: "temporary" }>;

export type EngineOptions = Readonly<{
  /** What `tidb_catalog` is. */
  storage: Storage;
  others: readonly NamedCluster[];
  settings: Settings;
  threads: number;
  memoryLimit: number;
}>;

export function resolveOptions(options: ConnectOptions): EngineOptions {
  checkOptionNames("connect()", options, ["dataDir", "pd", "conf", "threads", "memoryLimit"]);
  const { threads = availableParallelism(), memoryLimit = defaultMemoryLimit() } = options;
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw invalidArgument(`The number of threads must be a whole number from 1 to ${MAX_THREADS}.`);
  }
  const settings = initialSettings(options.conf ?? {});
  const storage = chooseStorage(options, settingsOfCatalog(MAIN_CATALOG, settings));
  return { storage, others: otherClusters(settings), settings, threads, memoryLimit: parseBytes(memoryLimit) };
}

function initialSettings(conf: unknown): Settings {
  if (!isRecord(conf)) throw invalidArgument("Give conf as an object with a property for each setting.");
  const entries = Object.entries(conf).map(([key, value]) => {
    if (!["string", "number", "boolean"].includes(typeof value))
      throw invalidArgument(`The setting ${key} needs a value.`);
    checkSetting(key, String(value));
    return [key, String(value)] as const;
  });
  return { [TIME_ZONE.key]: processTimeZone(), ...Object.fromEntries(entries) };
}

function chooseStorage({ dataDir, pd }: ConnectOptions, settings: Settings): Storage {
  const addresses = pd ?? settings[PD_ADDRESSES.key];
  if (addresses !== undefined) {
    if (dataDir !== undefined) throw invalidArgument("Give a data folder or a PD address, not both.");
    return { kind: "cluster", pd: parsePdAddresses(String(addresses)) };
  }
  if (TIDB_ADDRESS.key in settings) {
    throw unsupported(
      "Reaching TiDB through SQL alone",
      `Give the cluster's PD address as well as ${TIDB_ADDRESS.key}.`,
    );
  }
  if (dataDir === undefined) return { kind: "temporary" };
  if (typeof dataDir !== "string" || dataDir === "") throw invalidArgument("The data folder must be a path.");
  return { kind: "folder", dataDir: resolve(dataDir) };
}

function otherClusters(settings: Settings): NamedCluster[] {
  const names = declaredCatalogs(settings).filter((name) => name !== MAIN_CATALOG);
  return names.map((name) => {
    if (name === "spark_catalog") throw invalidArgument("spark_catalog cannot be a cluster. Choose another name.");
    const pd = settingsOfCatalog(name, settings)[PD_ADDRESSES.key];
    if (pd === undefined) throw invalidArgument(`The catalog ${name} needs spark.sql.catalog.${name}.pd.addresses.`);
    return { name, pd: parsePdAddresses(pd) };
  });
}

/** Half of what the process may have, which in a container is less than the machine's. */
function defaultMemoryLimit(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2;
}

/** As in Spark, the units count in 1024s. */
function parseBytes(size: number | string): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(?:i?b)?|b)?$/i.exec(String(size).trim());
  if (!match)
    throw invalidArgument(`'${size}' is not a memory limit. Give a number of bytes, or a size such as 512MB or 4GB.`);
  return Math.floor(Number(match[1]) * 1024 ** (match[2] ? "kmgt".indexOf(match[2].toLowerCase()) + 1 : 0));
}
