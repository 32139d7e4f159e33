import { type Span, TindraError } from "@tindra/core";
import { displayWidth, printable } from "../results/terminal.ts";

/** The span of what stands in another statement's text, such as a view's. */
export const ELSEWHERE: Span = { start: -1, end: -1 };

/** Characters of a long line that are shown on either side of the fault. */
const CONTEXT = 60;

const linesUpTo = (text: string, offset: number): string[] => text.slice(0, offset).split(/\r\n?|\n/);

/** An error with no place of its own, such as a duplicate key, must still say which of a script's statements failed. */
export function nameStatement(error: TindraError, script: string, start: number): TindraError {
  if (error.line !== undefined) return error;
  const detail = `${error.detail} (in the statement at line ${linesUpTo(script, start).length})`;
  return new TindraError(error.code, detail, { cause: error.cause });
}

/** Adds the line, the column and an excerpt to an error whose span counts from `offset` in `text`. */
export function locate(error: TindraError, text: string, offset: number): TindraError {
  const { code, detail, span, cause } = error;
  if (!span) return error;
  const options = cause === undefined ? {} : { cause };
  if (span.start < 0) return new TindraError(code, `${detail} This is in the definition of a view.`, options);
  const linesBefore = linesUpTo(text, offset + span.start);
  const before = [...linesBefore.at(-1)!];
  const [rest] = /^[^\r\n]*/.exec(text.slice(offset + span.start))!;
  const shown = (part: string): string => printable(part.replaceAll("\t", " "));
  const lead = shown(before.length > CONTEXT ? `...${before.slice(-CONTEXT).join("")}` : before.join(""));
  const carets = "^".repeat(Math.max(1, displayWidth(shown(rest.slice(0, Math.min(CONTEXT, span.end - span.start))))));
  const tail = shown(rest.length > CONTEXT ? `${rest.slice(0, CONTEXT)}...` : rest);
  const excerpt = `  ${lead}${tail}\n  ${" ".repeat(displayWidth(lead))}${carets}`;
  const position = { line: linesBefore.length, column: before.length + 1, excerpt };
  return new TindraError(code, detail, { ...options, span, position });
}
