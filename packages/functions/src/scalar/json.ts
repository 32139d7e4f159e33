import { DOUBLE, formatValue, STRING, TimeZone, unsupported } from "@tindra/core";
import type { ScalarFunction } from "../definition.ts";
import { signature } from "../typing/invocation.ts";

/** Unlike `JSON.parse`, this keeps long integers, and members in their order. A number or a word is its own text. */
type Json =
  | Readonly<{ kind: "string" | "word"; text: string }>
  | Readonly<{ kind: "array"; items: readonly Json[] }>
  | Readonly<{ kind: "object"; members: readonly (readonly [string, Json])[] }>;

type Step = string | number;

/** Spark takes a deeper document for a malformed one. */
const MAX_DEPTH = 1000;
const TOKEN = /[ \t\n\r]*([[\]{}:,"']|(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)(?![\w.]))/y;
const ESCAPE = /\\(?:u([\da-fA-F]{4})|([^]))/g;
const ESCAPED: Readonly<Record<string, string>> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };
const STEP = /\[(\d+)\]|\.\s*([^.[]+)|\['([^'?]+)'\]/y;

class Malformed extends Error {}

/** As Spark does, it takes single quotes too, and reads no further than the first value. */
class JsonReader {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  value(depth = 0, token = this.#token()): Json {
    if (token === '"' || token === "'") return { kind: "string", text: this.#string(token) };
    if (/^[-\w]/.test(token)) return { kind: "word", text: canonicalWord(token) };
    if (depth >= MAX_DEPTH) throw new Malformed();
    if (token === "[") return { kind: "array", items: this.#list("]", (first) => this.value(depth + 1, first)) };
    if (token !== "{") throw new Malformed();
    const members = this.#list("}", (first) => {
      const name = this.value(depth + 1, first);
      if (name.kind !== "string" || this.#token() !== ":") throw new Malformed();
      return [name.text, this.value(depth + 1)] as const;
    });
    return { kind: "object", members };
  }

  #list<T>(closing: string, item: (first: string) => T): T[] {
    const items: T[] = [];
    for (let token = this.#token(); token !== closing; token = this.#token()) {
      if (items.length > 0 && token !== ",") throw new Malformed();
      items.push(item(items.length > 0 ? this.#token() : token));
    }
    return items;
  }

  #token(): string {
    TOKEN.lastIndex = this.#at;
    const token = TOKEN.exec(this.#text)?.[1];
    if (token === undefined) throw new Malformed();
    this.#at = TOKEN.lastIndex;
    return token;
  }

  #string(quote: string): string {
    const start = this.#at;
    for (; this.#text[this.#at] !== quote; this.#at += this.#text[this.#at] === "\\" ? 2 : 1) {
      if (this.#at >= this.#text.length) throw new Malformed();
    }
    return this.#text.slice(start, this.#at++).replace(ESCAPE, (_, code: string | undefined, letter: string) => {
      if (code) return String.fromCharCode(parseInt(code, 16));
      if (!/[bfnrt"'\\/]/.test(letter)) throw new Malformed();
      return ESCAPED[letter] ?? letter;
    });
  }
}

function canonicalWord(token: string): string {
  if (!/\d[.eE]/.test(token)) return token === "-0" ? "0" : token;
  const text = formatValue(Number(token), DOUBLE, TimeZone.find("UTC")!);
  return Number.isFinite(Number(token)) ? text : quoted(text);
}

function quoted(text: string): string {
  return JSON.stringify(text).replace(/\\(?:u(\w{4})|.)|[\ud800-\udfff]/g, (match, code?: string) => {
    const digits = match.length === 1 ? match.charCodeAt(0).toString(16) : code;
    return digits ? `\\u${digits.toUpperCase()}` : match;
  });
}

function formatJson(json: Json): string {
  if (json.kind === "array") return `[${json.items.map(formatJson).join()}]`;
  if (json.kind !== "object") return json.kind === "string" ? quoted(json.text) : json.text;
  return `{${json.members.map(([name, value]) => `${quoted(name)}:${formatJson(value)}`).join()}}`;
}

/** Undefined if it is malformed. */
function parsePath(path: string): Step[] | undefined {
  if (/\[\*\]|\.\*|\['\*'\]/.test(path)) throw unsupported("A wildcard in a JSON path", "Name one member or index.");
  if (!path.startsWith("$")) return undefined;
  const steps: Step[] = [];
  for (STEP.lastIndex = 1; STEP.lastIndex < path.length;) {
    const match = STEP.exec(path);
    if (!match) return undefined;
    steps.push(match[1] ? Number(match[1]) : (match[2] ?? match[3]!));
  }
  return steps;
}

/** A member that is null counts as absent. */
function find(json: Json | undefined, [step, ...rest]: readonly Step[]): Json | undefined {
  if (json === undefined || step === undefined) return json;
  if (typeof step === "number") return json.kind === "array" ? find(json.items[step], rest) : undefined;
  if (json.kind !== "object") return undefined;
  const named = json.members.filter(
    ([name, value]) => name === step && (value.kind !== "word" || value.text !== "null"),
  );
  return named.map(([, value]) => find(value, rest)).find((found) => found !== undefined);
}

const getJsonObject: ScalarFunction = {
  name: "get_json_object",
  arity: [2, 2],
  summary: "The part of a JSON text at a path of members and indexes; NULL if it is absent or either is malformed.",
  examples: {
    [`get_json_object('{"a": [1, {"b": "x"}]}', '$.a[1].b')`]: "x",
    [`get_json_object('{"a": [1.50, "x", null]}', '$.a')`]: '[1.5,"x",null]',
    [`get_json_object('{"a": null}', '$.a')`]: null,
  },
  givesNull: true,
  canFail: ({ args: [, path] }) => path?.kind !== "literal" || String(path.value).includes("*"),
  resolve: signature([STRING, STRING]),
  evaluate([text, path]) {
    const steps = parsePath(path as string);
    try {
      const found = steps && find(new JsonReader(text as string).value(), steps);
      return found === undefined ? null : found.kind === "string" ? found.text : formatJson(found);
    } catch (error) {
      if (error instanceof Malformed) return null;
      throw error;
    }
  },
};

export const JSON_FUNCTIONS: readonly ScalarFunction[] = [getJsonObject];
