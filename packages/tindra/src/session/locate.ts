import { type Span, TindraError } from "@tindra/core";
import { displayWidth, printable } from "../results/terminal.ts";

/** The span of what stands in another statement's text, such as a view's. */
export const ELSEWHERE: Span = { start: -1, end: -1 };

/** Characters of a long line that are shown on either side of the fault. */
const CONTEXT = 60;

/** Adds the line, the column and an excerpt to an error whose span counts from `offset` in `text`. */
export function locate(error: TindraError, text: string, offset: number): TindraError {
  const { code, detail, span, cause } = error;
  if (!span) return error;
  const options = cause === undefined ? {} : { cause };
  if (span.start < 0) return new TindraError(code, `${detail} This is in the definition of a view.`, options);
  const linesBefore = text.slice(0, offset + span.start).split(/\r\n?|\n/);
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
