import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { TindraError } from "@tindra/core";
import { Session } from "../session/session.ts";
import { report } from "./report.ts";
import { runScript } from "./script.ts";
import { runShell } from "./shell.ts";
import { stopOnSignal } from "./signals.ts";
import { parseSqlFlags, SQL_HELP, type SqlFlags } from "./sql-flags.ts";

/** Gives the exit status. */
export async function sqlCommand(args: readonly string[]): Promise<number> {
  const flags = parseSqlFlags(args);
  if (flags.help) {
    console.log(`Usage: tindra sql [OPTIONS]\n\n${SQL_HELP}`);
    return 0;
  }
  const script = await readScript(flags);
  const session = await Session.open(flags.connect, (message) => report(`Warning: ${message}`));
  // Opening cannot be canceled, so until now a signal ends the process.
  const stop = stopOnSignal();
  try {
    if (script === undefined) await runShell(session, flags, stop);
    else await runScript(session, script, { format: flags.format, signal: stop });
  } catch (error) {
    const isStop = stop.aborted && error instanceof TindraError && error.code === "OPERATION_CANCELED";
    if (!isStop) throw error;
  } finally {
    await session.close();
  }
  return stop.aborted ? (stop.reason as number) : 0;
}

/** Undefined when there is none, and a person is at the terminal. */
async function readScript({ execute, file }: SqlFlags): Promise<string | undefined> {
  if (execute !== undefined || (file === undefined && process.stdin.isTTY)) return execute;
  if (file === undefined || file === "-") return decode(await buffer(process.stdin), "Standard input");
  const bytes = await readFile(file).catch((cause: NodeJS.ErrnoException) => {
    if (cause.code === "ENOENT") throw new TindraError("PATH_NOT_FOUND", `There is no file ${file}.`);
    throw new TindraError("FAILED_READ_FILE.NO_HINT", `Cannot read ${file}: ${cause.message}`);
  });
  return decode(bytes, file);
}

/** Windows tools save UTF-16 with a byte-order mark. Bytes that do not decode must not reach a table as U+FFFD. */
function decode(bytes: Buffer, name: string): string {
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new TindraError("MALFORMED_CHARACTER_CODING", `${name} is not valid ${encoding}. Save the script as UTF-8.`);
  }
}
