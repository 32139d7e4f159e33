/** Everything but rows goes to stderr. Messages quote data, so they are escaped like it. */
import { inspect } from "node:util";
import type { TindraError } from "@tindra/core";
import { printableLines } from "../results/terminal.ts";

export function report(message: string): void {
  console.error(printableLines(message));
}

export function reportError({ code, message, cause }: TindraError): void {
  report(`Error: ${message}`);
  if (code === "INTERNAL_ERROR" && cause) report(typeof cause === "string" ? cause : inspect(cause));
}
