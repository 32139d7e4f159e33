/** JSON is read as the text that TiDB prints for it, and any part of that text is what it prints for that part. */
import type { Present } from "@tindra/core";
import type { Operation } from "../definition.ts";

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{},:]/g;

/** The members of an object, each as its key's text and its value's, or those of an array, with no keys. */
function* membersOf(json: string): Generator<readonly [key: string | undefined, value: string]> {
  let [depth, start] = [0, 1];
  let key: string | undefined;
  for (const { 0: token, index } of json.matchAll(TOKEN)) {
    if (token === "[" || token === "{") depth++;
    else if (depth > 1 && (token === "]" || token === "}")) depth--;
    else if (depth === 1 && token[0] !== '"') {
      const text = json.slice(start, index).trim();
      start = index + 1;
      if (token === ":") key = text;
      else if (text) yield [key, text];
    }
  }
}

/** A step is a key or a position. Anything but an array is its own first element. */
function stepInto(json: string, step: Present): string | undefined {
  const isKey = typeof step === "string";
  if (json[0] !== (isKey ? "{" : "[")) return step === 0n ? json : undefined;
  let position = 0n;
  for (const [key, value] of membersOf(json)) if ((isKey ? JSON.parse(key!) : position++) === step) return value;
  return undefined;
}

function unquoted(json: string): string {
  return json.startsWith('"') ? (JSON.parse(json) as string) : json;
}

export const JSON_OPERATIONS: readonly Operation[] = [
  {
    name: "json_extract",
    givesNull: true,
    evaluate: ([json, ...steps]) =>
      steps.reduce<string | undefined>((found, step) => found && stepInto(found, step), json as string) ?? null,
  },
  { name: "json_unquote", evaluate: ([json]) => unquoted(json as string) },
  {
    name: "json_length",
    evaluate: ([json]) => BigInt(/^[[{]/.test(json as string) ? [...membersOf(json as string)].length : 1),
  },
  // The text whose leading number is the value's.
  { name: "json_number", evaluate: ([json]) => (json === "true" ? "1" : unquoted(json as string)) },
];
