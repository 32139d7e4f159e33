import { editDistance, type Literal, nearestNames, type Span, TindraError, unsupported } from "@tindra/core";
import { type Token, tokenize, unquote } from "./lexer.ts";
import { MAX_NESTING, tooComplex } from "./limits.ts";
import type { Identifier, Name } from "./tree/index.ts";

/** Values for `?`, in order, or for `:name`. */
export type Parameters = readonly Literal[] | ReadonlyMap<string, Literal>;

/** Keywords, separated by spaces, and the name of the feature that they begin. */
export type Refusals = Readonly<Record<string, string>>;

const QUOTED_LENGTH = 40;

/**
 * A place in the tokens of one statement. It only moves forward, so parsing is linear. It remembers the keywords that
 * the grammar tried where it stands, and a syntax error suggests the nearest of them.
 */
export class Cursor {
  readonly text: string;
  readonly parameters: Parameters;
  /** How many `?` have been read. */
  positionalsRead = 0;
  private readonly tokens: readonly Token[];
  /** From the index of each opening bracket to that of its partner. */
  private readonly closers = new Map<number, number>();
  private at = 0;
  private nesting = 0;
  private tried: string[] = [];
  /** The word before this place, if it was taken for a name, with the keywords that were tried on it. */
  private lastName: Readonly<{ token: Token; tried: readonly string[] }> | undefined;

  constructor(text: string, parameters: Parameters) {
    this.text = text;
    this.parameters = parameters;
    this.tokens = Array.from(tokenize(text));
    const open: number[] = [];
    this.tokens.forEach(({ key }, index) => {
      if (key === "(") open.push(index);
      else if (key === ")") this.closers.set(open.pop() ?? -1, index);
    });
  }

  get tokenCount(): number {
    return this.tokens.length;
  }

  peek(ahead = 0): Token {
    return this.tokens[this.at + ahead] ?? this.tokens.at(-1)!;
  }

  /** The token after the brackets that open `ahead` tokens from here. */
  peekPastBrackets(ahead: number): Token {
    return this.tokens[(this.closers.get(this.at + ahead) ?? Infinity) + 1] ?? this.tokens.at(-1)!;
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.at++;
    this.tried = [];
    this.lastName = undefined;
    return token;
  }

  /** From the start of something to the end of the last token that was read. */
  spanFrom({ start }: Readonly<{ start: number }>): Span {
    return { start, end: this.peek(-1).end };
  }

  sees(...keys: readonly string[]): boolean {
    return this.tries(keys[0]!) && keys.every((key, ahead) => this.peek(ahead).key === key);
  }

  private tries(key: string): boolean {
    this.tried.push(key);
    return this.tokens[this.at]!.key === key;
  }

  /** Reads the keys if they all come next, in order. */
  accept(...keys: readonly string[]): boolean {
    if (!this.tries(keys[0]!) || keys.some((key, ahead) => this.peek(ahead).key !== key)) return false;
    keys.forEach(() => this.next());
    return true;
  }

  acceptOneOf<const Key extends string>(...keys: readonly Key[]): Key | undefined {
    const found = keys.find((key) => this.tries(key));
    if (found !== undefined) this.next();
    return found;
  }

  expect(...keys: readonly string[]): void {
    for (const key of keys) if (!this.accept(key)) this.fail(isKeyword(key) ? key : `'${key}'`);
  }

  expectOneOf<const Key extends string>(...keys: readonly Key[]): Key {
    return this.acceptOneOf(...keys) ?? this.fail(keys.join(" or "));
  }

  /** Reads a keyword if the table has it, and gives what the table has for it. */
  choose<T>(table: Readonly<Record<string, T>>): T | undefined {
    const key = this.acceptOneOf(...Object.keys(table));
    return key === undefined ? undefined : table[key];
  }

  seesIdentifier(ahead = 0): boolean {
    const { kind } = this.peek(ahead);
    return kind === "word" || kind === "backticked";
  }

  identifier(what = "a name"): Identifier {
    if (!this.seesIdentifier()) this.fail(what);
    const { tried } = this;
    const token = this.next();
    this.lastName = { token, tried };
    return { name: unquote(token), span: this.spanFrom(token) };
  }

  name(what = "a name"): Name {
    const first = this.peek();
    const parts = [this.identifier(what).name];
    while (this.peek(1).key !== "*" && this.accept(".")) parts.push(this.identifier().name);
    return { parts, span: this.spanFrom(first) };
  }

  list<T>(item: (cursor: Cursor) => T): T[] {
    const items = [item(this)];
    while (this.accept(",")) items.push(item(this));
    return items;
  }

  bracketed<T>(inside: (cursor: Cursor) => T): T {
    this.expect("(");
    const result = this.nested(inside);
    this.expect(")");
    return result;
  }

  bracketedList<T>(item: (cursor: Cursor) => T): T[] {
    return this.bracketed(() => this.list(item));
  }

  /** Every cycle in the grammar passes through here. */
  nested<T>(inside: (cursor: Cursor) => T): T {
    if (++this.nesting > MAX_NESTING) throw tooComplex(`nests more than ${MAX_NESTING} levels`, spanOf(this.peek()));
    const result = inside(this);
    this.nesting--;
    return result;
  }

  /** Stops at valid syntax that we do not support, before it can be taken for something else. */
  refuse(refusals: Refusals, advice?: string): void {
    const next = this.peek().key;
    if (next === "") return;
    for (const phrase in refusals) {
      if (phrase[0] !== next[0] || !phrase.startsWith(next)) continue;
      const keys = phrase.split(" ");
      if (keys.some((key, ahead) => this.peek(ahead).key !== key)) continue;
      throw unsupported(refusals[phrase]!, advice, {
        start: this.peek().start,
        end: this.peek(keys.length - 1).end,
      });
    }
  }

  fail(expected?: string): never {
    const token = this.peek();
    if (token.kind === "unclosed") throw unclosed(token);
    const { lastName, tried } = this;
    // A misspelt keyword often passes for an alias, and the grammar only stumbles on the token after it.
    const slip = misspelling(token, tried) ?? (lastName && misspelling(lastName.token, [...lastName.tried, ...tried]));
    const blamed = slip?.token ?? token;
    const shown = blamed.text.length > QUOTED_LENGTH ? `${blamed.text.slice(0, QUOTED_LENGTH)}...` : blamed.text;
    const place = blamed.kind === "end" ? "at the end of the input" : `at or near '${shown}'`;
    const advice = slip ? `. Did you mean \`${slip.keyword}\`?` : expected ? `: expected ${expected}.` : ".";
    throw new TindraError("PARSE_SYNTAX_ERROR", `Syntax error ${place}${advice}`, { span: spanOf(blamed) });
  }
}

export function spanOf({ start, end }: Token): Span {
  return { start, end };
}

function isKeyword(key: string): boolean {
  return /^[A-Z]/.test(key);
}

function misspelling(token: Token, tried: readonly string[]): Readonly<{ token: Token; keyword: string }> | undefined {
  if (token.kind !== "word" || token.key.length < 3 || tried.includes(token.key)) return undefined;
  const [keyword] = nearestNames(token.key, tried.filter(isKeyword), 1);
  if (keyword === undefined || Math.abs(token.key.length - keyword.length) > 2) return undefined;
  return editDistance(token.key, keyword) <= (keyword.length > 5 ? 2 : 1) ? { token, keyword } : undefined;
}

function unclosed({ text, start }: Token): TindraError {
  const span = { start, end: start + 1 };
  if (text.startsWith("/*")) {
    return new TindraError("UNCLOSED_BRACKETED_COMMENT", "This comment is never closed. End it with */.", { span });
  }
  return new TindraError("PARSE_SYNTAX_ERROR", "This quote is never closed. Add the closing quote.", { span });
}
