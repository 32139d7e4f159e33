/** JSON text to the binary form that `json-text.ts` reads. `JSON.parse` checks the grammar, but would round integers. */
import { HEADER_BYTES, JsonKind, KEY_ENTRY_BYTES, LITERALS, VALUE_ENTRY_BYTES } from "./json-text.ts";
import { uvarint } from "./varint.ts";

const MAX_DEPTH = 100;
const MAX_KEY_BYTES = 0xffff;
/** In valid JSON, commas and colons say nothing that the other tokens do not. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[\w.+-]+/g;

type Encoded = Readonly<{ kind: number; body: Buffer }>;

/** Undefined for text that TiDB would not take. */
export function parseJson(text: string): Buffer | undefined {
  try {
    JSON.parse(text);
    const tokens = text.matchAll(TOKEN);
    const next = (): string => tokens.next().value![0];
    const { kind, body } = encodeValue(next(), next, 0);
    return Buffer.concat([Buffer.of(kind), body]);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function encodeValue(token: string, next: () => string, depth: number): Encoded {
  if (depth > MAX_DEPTH) throw new SyntaxError("The document is too deep.");
  if (token === "[") {
    const items: Encoded[] = [];
    for (let item = next(); item !== "]"; item = next()) items.push(encodeValue(item, next, depth + 1));
    return { kind: JsonKind.array, body: container([], items) };
  }
  if (token === "{") {
    // One character for each byte, so that the keys sort by their bytes. The last of equal keys wins.
    const members = new Map<string, Encoded>();
    for (let key = next(); key !== "}"; key = next()) {
      members.set(unquoted(key).toString("latin1"), encodeValue(next(), next, depth + 1));
    }
    const keys = [...members.keys()].sort();
    return {
      kind: JsonKind.object,
      body: container(
        keys,
        keys.map((key) => members.get(key)!),
      ),
    };
  }
  if (token.startsWith('"')) {
    const bytes = unquoted(token);
    return { kind: JsonKind.string, body: Buffer.concat([uvarint(bytes.length), bytes]) };
  }
  return LITERALS.includes(token)
    ? { kind: JsonKind.literal, body: Buffer.of(LITERALS.indexOf(token)) }
    : number(token);
}

const unquoted = (token: string): Buffer => Buffer.from(JSON.parse(token) as string);

function number(token: string): Encoded {
  const body = Buffer.allocUnsafe(8);
  const integer = /^-?\d{1,20}$/.test(token) ? BigInt(token) : undefined;
  if (integer !== undefined && integer >= -(2n ** 63n) && integer < 2n ** 64n) {
    body.writeBigUInt64LE(BigInt.asUintN(64, integer));
    return { kind: integer < 2n ** 63n ? JsonKind.int : JsonKind.uint, body };
  }
  if (!Number.isFinite(Number(token))) throw new SyntaxError("A number is too large.");
  body.writeDoubleLE(Number(token));
  return { kind: JsonKind.double, body };
}

function container(keys: readonly string[], values: readonly Encoded[]): Buffer {
  const valueEntries = HEADER_BYTES + keys.length * KEY_ENTRY_BYTES;
  const head = Buffer.alloc(valueEntries + values.length * VALUE_ENTRY_BYTES);
  const parts: Buffer[] = [head];
  let size = head.length;
  const append = (part: Buffer, entry: number): void => {
    head.writeUInt32LE(size, entry);
    parts.push(part);
    size += part.length;
  };
  for (const [index, key] of keys.entries()) {
    if (key.length > MAX_KEY_BYTES) throw new SyntaxError("A key is too long.");
    const entry = HEADER_BYTES + index * KEY_ENTRY_BYTES;
    append(Buffer.from(key, "latin1"), entry);
    head.writeUInt16LE(key.length, entry + 4);
  }
  for (const [index, { kind, body }] of values.entries()) {
    const entry = valueEntries + index * VALUE_ENTRY_BYTES;
    head[entry] = kind;
    if (kind === JsonKind.literal) head.set(body, entry + 1);
    else append(body, entry + 1);
  }
  head.writeUInt32LE(values.length);
  head.writeUInt32LE(size, 4);
  return Buffer.concat(parts);
}
