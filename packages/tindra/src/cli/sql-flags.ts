import { parseArgs } from "node:util";
import { didYouMean } from "@tindra/core";
import type { ConnectOptions } from "../api.ts";

export const SQL_HELP = `Options of tindra sql:
  -e, --execute SQL      run these statements, with ; between them
  -f, --file FILE        run the statements in a file, or - for standard input
      --format FORMAT    table (default), csv, json or jsonl
      --data-dir DIR     keep the embedded store in this folder (default: a temporary one)
      --pd HOST:PORT     use a TiDB cluster; repeat it, or separate addresses with commas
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

export class UsageError extends Error {}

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

type FlagName = keyof typeof OPTIONS;

export function parseSqlFlags(args: readonly string[]): SqlFlags {
  const given = readFlags(args);
  const single = (name: FlagName): string | undefined => {
    const [value, repeat] = given.get(name) ?? [];
    if (repeat !== undefined) throw new UsageError(`--${name} is given twice.`);
    return value;
  };
  const [execute, file, threads, formatName = "table"] = (["execute", "file", "threads", "format"] as const).map(
    single,
  );
  const format = FORMATS.find((name) => name === formatName);
  if (!format) throw new UsageError(`There is no format \`${formatName}\`. Use one of ${FORMATS.join(", ")}.`);
  if (execute !== undefined && file !== undefined) throw new UsageError("Give -e or -f, not both.");
  const connect = {
    dataDir: single("data-dir"),
    pd: given.get("pd"),
    conf: Object.fromEntries(given.get("conf")?.map(keyAndValue) ?? []),
    threads: threads === undefined ? undefined : Number(threads),
    memoryLimit: single("memory-limit"),
  };
  return { help: given.has("help"), execute, file, format, connect };
}

/** Node's strict mode would refuse SQL that starts with a `--` comment, so the checks are made here. */
function readFlags(args: readonly string[]): Map<string, string[]> {
  const given = new Map<string, string[]>();
  for (const token of parseArgs({ args: [...args], options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind === "positional") throw new UsageError("Put -e before SQL, in quotes, or -f before a file's name.");
    if (token.kind !== "option") continue;
    const { name, rawName, value } = token;
    const flags = Object.keys(OPTIONS).map((each) => `--${each}`);
    if (!flags.includes(`--${name}`))
      throw new UsageError(`There is no option ${rawName}.${didYouMean(rawName, flags)}`);
    if (name !== "help" && (value === undefined || /^--?[a-z][a-z-]*$/.test(value)))
      throw new UsageError(`${rawName} needs a value.`);
    given.set(name, [...(given.get(name) ?? []), value ?? ""]);
  }
  return given;
}

function keyAndValue(text: string): [string, string] {
  const at = text.indexOf("=");
  if (at < 1) throw new UsageError("Write a setting as --conf KEY=VALUE.");
  return [text.slice(0, at), text.slice(at + 1)];
}
