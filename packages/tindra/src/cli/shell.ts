import { createInterface } from "node:readline";
import { TindraError } from "@tindra/core";
import { splitScript } from "@tindra/sql";
import { resolveOptions } from "../engine/options.ts";
import type { Session } from "../session/session.ts";
import { report, reportError } from "./report.ts";
import { runScript, type Summary } from "./script.ts";
import type { SqlFlags } from "./sql-flags.ts";

const [PROMPT, CONTINUATION] = ["tindra> ", "   ...> "];

const HINT = "End a statement with ; and press Enter. Try SHOW DATABASES; or SET -v; Ctrl-C cancels, and exit leaves.";

/** Reads statements until the input ends or `stop` aborts. An error is shown and does not end the shell. */
export async function runShell(session: Session, { format, connect }: SqlFlags, stop: AbortSignal): Promise<void> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr, historySize: 1000, signal: stop });
  let typed = "";
  let running: AbortController | undefined;
  let isOpen = true;
  /** Lines that were pasted or typed ahead. They are on the screen already, and need no prompt. */
  let backlog = 0;
  const prompt = (): void => {
    terminal.setPrompt(typed === "" ? PROMPT : CONTINUATION);
    if (isOpen && backlog === 0) terminal.prompt(true);
  };
  terminal.on("line", () => backlog++);
  terminal.on("close", () => (isOpen = false));
  stop.addEventListener("abort", () => running?.abort());
  terminal.on("SIGINT", () => {
    if (running) return running.abort();
    typed = "";
    terminal.write(null, { ctrl: true, name: "e" });
    terminal.write(null, { ctrl: true, name: "u" });
    prompt();
  });

  report(
    resolveOptions(connect).storage.kind === "temporary"
      ? `${HINT}\nThe store is temporary: use --data-dir to keep it.`
      : HINT,
  );
  prompt();
  for await (const line of terminal) {
    backlog--;
    const word = typed === "" ? /^\s*(exit|quit|help)\s*;?\s*$/i.exec(line)?.[1]!.toLowerCase() : undefined;
    if (word === "exit" || word === "quit" || stop.aborted) break;
    if (word === "help") report(HINT);
    else typed += `${line}\n`;
    if (splitScript(typed).complete) {
      running = new AbortController();
      await runScript(session, typed, { format, signal: running.signal, onDone: reportSummary }).catch(showError);
      [typed, running] = ["", undefined];
    }
    prompt();
  }
  // Ctrl-D leaves the cursor after the prompt.
  if (!isOpen) report(typed === "" ? "" : "\nThe last statement was not run: it does not end with a semicolon.");
  terminal.close();
}

function showError(error: unknown): void {
  if (!(error instanceof TindraError)) throw error;
  reportError(error);
}

function reportSummary({ rows, changedRows, seconds }: Summary): void {
  const count = rows ?? changedRows;
  const done =
    count === undefined ? "Done" : `${count} ${count === 1 ? "row" : "rows"}${rows === undefined ? " changed" : ""}`;
  report(`${done} in ${seconds.toFixed(3)} s`);
}
