import type { ConnectOptions } from "../api.ts";
import { Flags, UsageError } from "./flags.ts";

export const SQL_HELP = `Options of tindra sql:
  -e, --execute SQL      run these statements, with ; between them
  -f, --file FILE        run the statements in a file, or - for standard input
      --format FORMAT    table (default), csv, json or jsonl
      --data-dir DIR     keep the embedded store in this folder (default: a temporary one)
      --pd HOST:PORT     use a TiDB cluster, or a tindra store; separate addresses with commas
      --conf KEY=VALUE   a setting; may be repeated. "SET -v" lists them
      --threads N        threads for queries (default: one for each core)
      --memory-limit 1GB sizes the column cache (default: half of the memory)
  -h, --help             show this text

Without -e or -f it reads statements from standard input, or opens a shell on a terminal.
Rows go to standard output and all else to standard error. The first error ends a script with status 1.

Examples:
  tindra sql --data-dir ./data -e "CREATE TABLE t (id INT PRIMARY KEY); INSERT INTO t VALUES (1), (2)"
  tindra sql --pd 127.0.0.1:2379 --format csv -e "SELECT * FROM shop.orders" > orders.csv`;

const FORMATS = ["table", "csv", "json", "jsonl"] as const;
export type FormatName = (typeof FORMATS)[number];

export type SqlFlags = Readonly<{
  help: boolean;
  execute?: string;
  file?: string;
  format: FormatName;
  connect: ConnectOptions;
}>;

const OPTIONS = {
  execute: { type: "string", short: "e" },
  file: { type: "string", short: "f" },
  format: { type: "string" },
  "data-dir": { type: "string" },
  pd: { type: "string" },
  conf: { type: "string" },
  threads: { type: "string" },
  "memory-limit": { type: "string" },
  help: { type: "boolean", short: "h" },
} as const;

export function parseSqlFlags(args: readonly string[]): SqlFlags {
  const flags = new Flags(args, OPTIONS, "Put -e before SQL, in quotes, or -f before a file's name.");
  const [execute, file, threads] = [flags.single("execute"), flags.single("file"), flags.single("threads")];
  const formatName = flags.single("format") ?? "table";
  const format = FORMATS.find((name) => name === formatName);
  if (!format) throw new UsageError(`There is no format \`${formatName}\`. Use one of ${FORMATS.join(", ")}.`);
  if (execute !== undefined && file !== undefined) throw new UsageError("Give -e or -f, not both.");
  const connect = {
    dataDir: flags.single("data-dir"),
    pd: flags.all("pd"),
    conf: flags.pairs("conf"),
    threads: threads === undefined ? undefined : Number(threads),
    memoryLimit: flags.single("memory-limit"),
  };
  return { help: flags.all("help") !== undefined, execute, file, format, connect };
}
