/** Cuts text into tokens. It never throws: what is malformed becomes a token that the grammar accepts nowhere. */

export type TokenKind = "word" | "backticked" | "string" | "number" | "symbol" | "unclosed" | "end";

export type Token = Readonly<{
  kind: TokenKind;
  /** As written, quotes included. */
  text: string;
  /** What the grammar matches on: a word in upper case, or a symbol. Empty for other tokens. */
  key: string;
  start: number;
  end: number;
}>;

const BLANKS = /\s+/y;
const NUMBER = /(?:\d+[lsy]|(?:\d+\.\d*|\.\d+|\d+)(?:e[+-]?\d+)?(?:bd|[df])?)(?![\p{L}\d_])/iuy;
const WORD = /[\p{L}\d_]+/uy;
const SYMBOL = /<=>|>>>|<>|<=|>=|==|!=|!<|!>|\|\||\|>|::|<<|>>|->|=>|./suy;

export function* tokenize(text: string): Generator<Token> {
  let start = 0;
  while (start < text.length) {
    const [kind, end] = scan(text, start);
    if (kind !== "blank") {
      const written = text.slice(start, end);
      const key = kind === "word" ? written.toUpperCase() : kind === "symbol" ? written : "";
      yield { kind, text: written, key, start, end };
    }
    start = end;
  }
  yield { kind: "end", text: "", key: "", start, end: start };
}

type Scanned = readonly [kind: TokenKind | "blank", end: number];

function scan(text: string, start: number): Scanned {
  const first = text[start]!;
  if (first === " ") return ["blank", start + 1];
  const second = text[start + 1];
  const closedAt = (kind: Scanned[0], end?: number): Scanned => (end ? [kind, end] : ["unclosed", text.length]);
  if (first === "-" && second === "-") return ["blank", lineEnd(text, start)];
  if (first === "/" && second === "*") return closedAt("blank", commentEnd(text, start));
  if (first === "`") return closedAt("backticked", quotedEnd(text, start, { backslashes: false }));
  if (isQuote(first)) return closedAt("string", quotedEnd(text, start, { backslashes: true }));
  if ((first === "r" || first === "R") && isQuote(second)) {
    return closedAt("string", text.indexOf(second, start + 2) + 1);
  }
  const match = (kind: Scanned[0], pattern: RegExp): Scanned | undefined => {
    pattern.lastIndex = start;
    return pattern.test(text) ? [kind, pattern.lastIndex] : undefined;
  };
  if (isAsciiLetter(first)) return match("word", WORD)!;
  return match("blank", BLANKS) ?? match("number", NUMBER) ?? match("word", WORD) ?? match("symbol", SYMBOL)!;
}

function isAsciiLetter(character: string): boolean {
  return (character >= "a" && character <= "z") || (character >= "A" && character <= "Z");
}

function isQuote(character: string | undefined): character is "'" | '"' {
  return character === "'" || character === '"';
}

/** A backslash at the end of a line carries the comment on to the next. */
function lineEnd(text: string, start: number): number {
  for (let at = start; at < text.length; at++) {
    if (text.startsWith("\\\n", at)) at++;
    else if (text[at] === "\n" || text[at] === "\r") return at;
  }
  return text.length;
}

/** Bracketed comments nest. Hints look like them, and skipping a hint changes no answer. */
function commentEnd(text: string, start: number): number | undefined {
  let depth = 1;
  for (let at = start + 2; at < text.length; at++) {
    if (text.startsWith("*/", at)) depth--;
    else if (text.startsWith("/*", at) && text[at + 2] !== "+") depth++;
    else continue;
    at++;
    if (depth === 0) return at + 1;
  }
  return undefined;
}

function quotedEnd(text: string, start: number, { backslashes }: { backslashes: boolean }): number | undefined {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (backslashes && text[at] === "\\") at++;
    else if (text[at] === quote && text[++at] !== quote) return at;
  }
  return undefined;
}

const ESCAPE = /\\(?:u([\da-fA-F]{4})|U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|([01][0-7]{2})|(.))|''|""/gs;

/** `\%` and `\_` keep their backslash, for LIKE. */
const ESCAPED: Readonly<Record<string, string>> = {
  "0": "\0",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

/** The text that a string or a name stands for. */
export function unquote({ kind, text }: Token): string {
  if (kind === "backticked") return text.slice(1, -1).replaceAll("``", "`");
  if (kind !== "string") return text;
  const quote = text[0]!;
  if (!isQuote(quote)) return text.slice(2, -1);
  return text.slice(1, -1).replace(ESCAPE, (whole, short?: string, long?: string, octal?: string, other?: string) => {
    if (other !== undefined) return ESCAPED[other] ?? other;
    if (octal !== undefined) return String.fromCodePoint(parseInt(octal, 8));
    const hex = short ?? long;
    if (hex !== undefined) return String.fromCodePoint(parseInt(hex, 16));
    return whole[0] === quote ? quote : whole;
  });
}
