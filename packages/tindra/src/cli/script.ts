import { TindraError } from "@tindra/core";
import { splitScript } from "@tindra/sql";
import { nameStatement } from "../session/locate.ts";
import type { Session } from "../session/session.ts";
import { Statement } from "../session/statement.ts";
import { createFormatter } from "./formats.ts";
import type { FormatName } from "./sql-flags.ts";

export type Summary = Readonly<{ rows?: number; changedRows?: number; seconds: number }>;

type ScriptOptions = Readonly<{ format: FormatName; signal: AbortSignal; onDone?: (summary: Summary) => void }>;

/** Runs the statements in order and prints their rows. It stops at the first error. */
export function runScript(session: Session, script: string, options: ScriptOptions): Promise<void> {
  return session.activity.run(async () => {
    const { statements } = splitScript(script);
    for (const { text, start } of statements) {
      const statement = new Statement(session, () => ({ text, script, start }));
      const summary = await printResults(statement, options).catch((error: unknown) => {
        throw error instanceof TindraError && statements.length > 1 ? nameStatement(error, script, start) : error;
      });
      options.onDone?.(summary);
    }
  });
}

async function printResults(statement: Statement, { format, signal }: ScriptOptions): Promise<Summary> {
  const started = performance.now();
  const formatter = createFormatter(format);
  let rows: number | undefined, changedRows: number | undefined;
  for await (const result of statement.results(signal)) {
    changedRows = result.changedRows;
    // An echo would spoil the CSV or JSON of a script that starts with SET.
    if (result.columns.length === 0 || result.isEcho) continue;
    rows = (rows ?? 0) + result.batch.rows;
    if (!(await print(formatter.add(result)))) break;
  }
  if (rows !== undefined) await print(formatter.end());
  return { rows, changedRows, seconds: (performance.now() - started) / 1000 };
}

// Each write's callback gets the error too; without a listener, the event would crash the process.
process.stdout.on("error", () => {});

/**
 * Waits until the text is taken, so that a slow reader slows the query instead of filling the memory. Gives false if the
 * reader has left, as `head` does.
 */
function print(text: string): Promise<boolean> {
  return new Promise((resolve, reject) =>
    process.stdout.write(text, (error?: NodeJS.ErrnoException | null) => {
      if (!error || error.code === "EPIPE") resolve(!error);
      else reject(new TindraError("FAILED_WRITE_OUTPUT", `Cannot write the result: ${error.message}`));
    }),
  );
}
