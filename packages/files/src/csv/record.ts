/**
 * The full grammar of one record, for those that the kernel leaves: with escapes, over several lines, or malformed.
 *
 * Spark writes a quote inside quotes as \" and nearly everything else as "". A doubled quote is always read as one.
 * Unless the user names the escape, a record is read both with and without the backslash as one, and the reading that
 * is well formed wins. If both are and they differ, as for "\\host", nothing can tell which was meant.
 */
import type { Dialect } from "./options.ts";
import { BACKSLASH, isLineBreak, SPACE, TAB } from "./bytes.ts";
import { quoted } from "./fault.ts";

export type RecordReading =
  /** A field is undefined when it is empty and has no quotes. */
  | Readonly<{ kind: "record"; fields: readonly (Buffer | undefined)[]; end: number }>
  | Readonly<{ kind: "malformed"; reason: string; column?: number }>
  /** The text ends inside quotes. */
  | Readonly<{ kind: "unfinished"; column: number }>;

export type RecordShape = Readonly<{ dialect: Dialect; columns: number }>;

const ESCAPE_ADVICE = `Add the option escape '\\\\' if a backslash escapes, as Spark writes, or escape '"' if it does not.`;

/** `text` starts at the record and ends with a line break. */
export function parseRecord(text: Buffer, shape: RecordShape, isLast: boolean): RecordReading {
  const { escape, quote } = shape.dialect;
  const plain = readWith(escape ?? quote, text, shape);
  if (escape !== undefined || (plain.kind === "record" && !text.subarray(0, plain.end).includes(BACKSLASH)))
    return plain;
  const escaped = readWith(BACKSLASH, text, shape);
  if (escaped.kind === "unfinished" && !isLast) return escaped;
  if (escaped.kind !== "record" || (plain.kind === "unfinished" && !isLast)) return plain;
  if (plain.kind !== "record") return escaped;
  const column = plain.fields.findIndex((field, index) => field?.length !== escaped.fields[index]?.length);
  return column < 0
    ? plain
    : { kind: "malformed", column, reason: `A backslash can be read two ways. ${ESCAPE_ADVICE}` };
}

function readWith(escape: number, text: Buffer, { dialect, columns }: RecordShape): RecordReading {
  const { separator, quote, multiLine, trimsStart, trimsEnd } = dialect;
  const endsField = (at: number): boolean =>
    isLineBreak(text[at]) || (text[at] === separator[0] && separator.every((byte, i) => text[at + i] === byte));
  const isBlank = (at: number): boolean => (text[at] === SPACE || text[at] === TAB) && !endsField(at);
  const fields: (Buffer | undefined)[] = [];
  for (let at = 0; ; at += separator.length) {
    while (trimsStart && isBlank(at)) at++;
    const [start, column] = [at, fields.length];
    if (text[at] === quote) {
      const { pieces, end } = readQuoted(text, start, escape, dialect);
      if (text[end] !== quote) return multiLine ? { kind: "unfinished", column } : openAtLineEnd(column);
      at = end + 1;
      while (trimsEnd ? isBlank(at) : text[at] === SPACE && !endsField(at)) at++;
      if (!endsField(at)) return textAfterQuote(column, text.subarray(at, at + 1).toString());
      fields.push(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
    } else {
      while (!endsField(at)) at++;
      let end = at;
      while (trimsEnd && end > start && isBlank(end - 1)) end--;
      fields.push(end > start ? text.subarray(start, end) : undefined);
    }
    if (!isLineBreak(text[at])) continue;
    return fields.length === columns ? { kind: "record", fields, end: at } : wrongCount(fields, columns);
  }
}

/** The text between the escapes, and where it stops: at the closing quote, unless there is none. */
function readQuoted(
  text: Buffer,
  opening: number,
  escape: number,
  dialect: Dialect,
): { pieces: Buffer[]; end: number } {
  const { quote, multiLine } = dialect;
  const pieces: Buffer[] = [];
  let [start, end] = [opening + 1, opening + 1];
  for (; end < text.length; end++) {
    const [byte, next] = [text[end], text[end + 1]];
    if ((byte === quote && next === quote) || (byte === escape && (next === quote || next === escape))) {
      pieces.push(text.subarray(start, end));
      start = ++end;
    } else if (byte === quote || (!multiLine && isLineBreak(byte))) break;
  }
  pieces.push(text.subarray(start, end));
  return { pieces, end };
}

function openAtLineEnd(column: number): RecordReading {
  const advice = "If values have line breaks, add the option multiLine 'true'; if quotes are plain text, quote ''.";
  return { kind: "malformed", column, reason: `The quote is still open at the end of the line. ${advice}` };
}

function textAfterQuote(column: number, next: string): RecordReading {
  const advice =
    separatorAdvice(next) ?? "Double a quote inside quotes; if quotes are plain text, add the option quote ''.";
  return { kind: "malformed", column, reason: `Text follows the closing quote. ${advice}` };
}

function wrongCount(fields: readonly (Buffer | undefined)[], columns: number): RecordReading {
  const advice =
    (fields.length < columns && separatorAdvice(fields.join(""))) ||
    "The view must list the file's columns, every line must have them all, and a value with a separator needs quotes.";
  const found = `${fields.length} ${fields.length === 1 ? "field" : "fields"}`;
  const reason = `The record has ${found}, and the view has ${columns}. It starts with ${quoted(String(fields[0] ?? ""))}.`;
  return { kind: "malformed", reason: `${reason} ${advice}` };
}

function separatorAdvice(text: string): string | undefined {
  const other = /[;\t|]/.exec(text)?.[0] ?? /,/.exec(text)?.[0];
  return other && `If the separator is not what was assumed, add the option sep '${other === "\t" ? "\\t" : other}'.`;
}
