import { Flags, UsageError } from "./flags.ts";

export const STORE_HELP = `Options of tindra store:
      --data-dir DIR     the store's folder, which is made if there is none
      --port PORT        the port on 127.0.0.1 (default: 2379); 0 takes a free one
      --conf KEY=VALUE   spark.tispark.new_collation_enable=false makes a new store compare text by its bytes
  -h, --help             show this text

It prints its address on standard output when it is ready, and serves until SIGINT or SIGTERM.
Any user of this machine can then read and write the store.

Example:
  tindra store --data-dir ./data --port 2379 &
  tindra sql --pd 127.0.0.1:2379 -e "SHOW DATABASES"`;

const OPTIONS = {
  "data-dir": { type: "string" },
  port: { type: "string" },
  conf: { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;

/** PD's. */
const DEFAULT_PORT = "2379";

export type StoreFlags = Readonly<{ dataDir: string; port: number; conf: Record<string, string> }>;

export function parseStoreFlags(args: readonly string[]): StoreFlags | "help" {
  const flags = new Flags(args, OPTIONS, "Put --data-dir before the folder, and --port before the port.");
  if (flags.all("help")) return "help";
  const [dataDir, port = DEFAULT_PORT] = [flags.single("data-dir"), flags.single("port")];
  if (!dataDir) throw new UsageError("Name the store's folder, as in: tindra store --data-dir ./data");
  if (!/^\d{1,5}$/.test(port) || Number(port) > 65_535)
    throw new UsageError(`\`${port}\` is not a port. Use 0 to 65535.`);
  return { dataDir, port: Number(port), conf: flags.pairs("conf") };
}
