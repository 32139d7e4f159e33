/** MySQL text as tokens, nested by brackets and by CASE ... END. Literals are read here, exactly. */
import {
  BIGINT,
  BINARY,
  decimalType,
  DOUBLE,
  fitsBits,
  type Literal,
  literal,
  MAX_DECIMAL_PRECISION,
} from "@tindra/core";
import { type Span, STRING, type TindraError, unsupported } from "@tindra/core";

/** A word is in upper case. A name stood in backticks. `bits` is a hexadecimal or bit literal, whose type is open. */
export type Piece =
  | Readonly<{ kind: "word" | "name" | "symbol"; text: string }>
  | Readonly<{ kind: "literal" | "bits"; literal: Literal }>
  | Readonly<{ kind: "group" | "case"; pieces: readonly Piece[] }>;

/** Stored text is no part of the statement, so its nodes point nowhere in it. */
export const NOWHERE: Span = { start: 0, end: 0 };

const MAX_DEPTH = 100;

const TOKEN = new RegExp(
  [
    /\s+|\/\*[^]*?\*\//,
    /`(?<name>(?:[^`]|``)*)`/,
    /(?:_(?<charset>\w+?)\s*)?(?:(?<quoted>'(?:[^'\\]|\\[^]|'')*'|"(?:[^"\\]|\\[^]|"")*")|(?<bits>\b(?:0x[\da-f]+\b|x'[\da-f]*'|0b[01]+\b|b'[01]*')))/,
    /(?<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)/,
    /(?<word>[\w$\u0080-\uffff]+)/,
    /(?<symbol><=>|<<|>>|<=|>=|<>|!=|&&|\|\||->>?|[^])/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "giy",
);

const ESCAPES: Readonly<Record<string, string>> = {
  0: "\0",
  b: "\b",
  n: "\n",
  r: "\r",
  t: "\t",
  Z: "\x1a",
  "%": "\\%",
  _: "\\_",
};

export function piecesOf(text: string): Piece[] {
  const levels: { kind: "group" | "case"; pieces: Piece[] }[] = [{ kind: "group", pieces: [] }];
  for (const { groups } of text.matchAll(TOKEN)) {
    const piece = tokenOf(groups!);
    if (!piece) continue;
    if (is(piece, "(") || is(piece, "CASE")) {
      if (levels.push({ kind: is(piece, "(") ? "group" : "case", pieces: [] }) > MAX_DEPTH) {
        throw unsupported(`Nesting more than ${MAX_DEPTH} deep`);
      }
    } else if (is(piece, ")") || is(piece, "END")) {
      const closed = levels.pop()!;
      if (levels.length === 0 || is(piece, "END") !== (closed.kind === "case")) throw unreadable([piece]);
      levels.at(-1)!.pieces.push(closed);
    } else levels.at(-1)!.pieces.push(piece);
  }
  if (levels.length > 1) throw unreadable(levels.at(-1)!.pieces);
  return levels[0]!.pieces;
}

function tokenOf({
  name,
  charset,
  quoted,
  bits,
  number,
  word,
  symbol,
}: Readonly<Record<string, string | undefined>>): Piece | undefined {
  // A client that was left at latin1 marks every literal so.
  const isAscii = charset?.toLowerCase() === "latin1" && /^\p{ASCII}+$/u.test(quoted ?? "");
  if (charset && !isAscii && !/^(utf8(mb[34])?|ascii|binary)$/i.test(charset))
    throw unsupported(`A literal in the character set ${charset}`);
  const isBinary = charset?.toLowerCase() === "binary";
  if (name !== undefined) return { kind: "name", text: name.replaceAll("``", "`") };
  if (quoted) {
    const text = unquote(quoted);
    return { kind: "literal", literal: isBinary ? literal(Buffer.from(text), BINARY) : literal(text, STRING) };
  }
  if (bits) return { kind: isBinary ? "literal" : "bits", literal: literal(bytesOfBits(bits), BINARY) };
  if (number) return { kind: "literal", literal: numberOf(number) };
  if (word) return { kind: "word", text: word.toUpperCase() };
  return symbol ? { kind: "symbol", text: symbol } : undefined;
}

function unquote(quoted: string): string {
  const escaped = quoted[0] === "'" ? /\\([^])|'(')/g : /\\([^])|"(")/g;
  return quoted
    .slice(1, -1)
    .replace(escaped, (_, after?: string, quote?: string) => quote ?? ESCAPES[after!] ?? after!);
}

function bytesOfBits(written: string): Buffer {
  const digits = written.slice(2).replace("'", "");
  const isHex = /^0?x/i.test(written);
  const hex = isHex ? digits : BigInt(`0b0${digits}`).toString(16);
  return Buffer.from(hex.padStart(2 * Math.ceil(digits.length / (isHex ? 2 : 8)), "0"), "hex");
}

function numberOf(written: string): Literal {
  if (/e/i.test(written)) return literal(Number(written), DOUBLE);
  const [whole = "", fraction] = written.split(".");
  const [digits, scale] = [BigInt(whole + (fraction ?? "")), fraction?.length ?? 0];
  if (fraction === undefined && fitsBits(digits, 64)) return literal(digits, BIGINT);
  const precision = Math.max(String(digits).length, scale);
  if (precision > MAX_DECIMAL_PRECISION) throw unsupported(`A number of more than ${MAX_DECIMAL_PRECISION} digits`);
  return literal(digits, decimalType(precision, scale));
}

/** Whether it is one of these keywords or symbols. */
export function is(
  piece: Piece | undefined,
  ...texts: readonly string[]
): piece is Piece & { kind: "word" | "symbol" } {
  return (piece?.kind === "word" || piece?.kind === "symbol") && texts.includes(piece.text);
}

/** The runs between the separators. Each but the first has the one before it. */
export function split(
  pieces: readonly Piece[],
  ...separators: readonly string[]
): { after?: string; pieces: Piece[] }[] {
  const runs: { after?: string; pieces: Piece[] }[] = [{ pieces: [] }];
  for (const piece of pieces) {
    if (is(piece, ...separators)) runs.push({ after: piece.text, pieces: [] });
    else runs.at(-1)!.pieces.push(piece);
  }
  return runs;
}

export function listIn(pieces: readonly Piece[]): Piece[][] {
  return pieces.length === 0 ? [] : split(pieces, ",").map((run) => run.pieces);
}

export function namesIn(pieces: readonly Piece[]): string[] {
  return listIn(pieces).map(([piece, other]) => {
    if (other || !piece || !("text" in piece)) throw unreadable(pieces);
    return piece.text;
  });
}

export function unreadable(pieces: readonly Piece[]): TindraError {
  const shown = pieces.slice(0, 12).map((piece) => ("text" in piece ? piece.text : "pieces" in piece ? "(...)" : "?"));
  return unsupported(`The syntax "${shown.join(" ")}${pieces.length > shown.length ? " ..." : ""}"`);
}
