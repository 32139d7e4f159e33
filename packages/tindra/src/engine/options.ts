import { availableParallelism, totalmem } from "node:os";
import { resolve } from "node:path";
import { type Settings, settingValue, TIME_ZONE, unsupported } from "@tindra/core";
import { PD_ADDRESSES, TIDB_ADDRESS } from "@tindra/tidb";
import type { ConnectOptions } from "../api.ts";
import { checkOptionNames, invalidArgument, isRecord } from "../arguments.ts";
import { CATALOG_PD_ADDRESSES, checkSetting, processTimeZone } from "../settings.ts";

const MAX_THREADS = 1024;

export type Storage =
  | Readonly<{ kind: "cluster"; pd: readonly string[] }>
  | Readonly<{ kind: "folder"; dataDir: string }>
  | Readonly<{ kind: "temporary" }>;

export type EngineOptions = Readonly<{ storage: Storage; settings: Settings; threads: number; memoryLimit: number }>;

export function resolveOptions(options: ConnectOptions): EngineOptions {
  checkOptionNames("connect()", options, ["dataDir", "pd", "conf", "threads", "memoryLimit"]);
  const { threads = availableParallelism(), memoryLimit = defaultMemoryLimit() } = options;
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw invalidArgument(`The number of threads must be a whole number from 1 to ${MAX_THREADS}.`);
  }
  const settings = initialSettings(options.conf ?? {});
  return { storage: chooseStorage(options, settings), settings, threads, memoryLimit: parseBytes(memoryLimit) };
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
  const configured = [PD_ADDRESSES, CATALOG_PD_ADDRESSES].find(({ key }) => key in settings);
  const addresses = pd ?? (configured && settingValue(settings, configured));
  if (addresses !== undefined) {
    if (dataDir !== undefined) throw invalidArgument("Give a data folder or a PD address, not both.");
    return { kind: "cluster", pd: parseAddresses(String(addresses)) };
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

function parseAddresses(list: string): string[] {
  return list.split(",").map((text) => {
    const match = /^(?:http:\/\/)?((?:[\w.-]+|\[[\da-f:.]+\]):(\d{1,5}))$/i.exec(text.trim());
    if (match && Number(match[2]) <= 65_535) return match[1]!;
    throw invalidArgument(`'${text}' is not a PD address. Write it as HOST:PORT, such as 127.0.0.1:2379.`);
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
