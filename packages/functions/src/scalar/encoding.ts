/** Digests, and bytes as text. */
import { createHash } from "node:crypto";
import { BIGINT, BINARY, bytesOf, INT, isNumeric, STRING } from "@tindra/core";
import type { ScalarFunction } from "../definition.ts";
import { signature } from "../typing/invocation.ts";

const CRC_POLYNOMIAL = 0xedb88320;
const BASE64_LINE = /.{76}(?=.)/g;

function digest(name: string, bits: number, example: string, aliases?: string[]): ScalarFunction {
  return {
    name,
    aliases,
    arity: [1, 1],
    summary: `The ${bits}-bit ${name.toUpperCase()} digest, in hexadecimal.`,
    examples: { [`left(${name}('abc'), 8)`]: example },
    resolve: signature([BINARY], STRING),
    evaluate: ([bytes]) => createHash(name).update(bytesOf(bytes!)).digest("hex"),
  };
}

const sha2: ScalarFunction = {
  name: "sha2",
  arity: [2, 2],
  summary: "The SHA-2 digest of 224, 256 (or 0), 384 or 512 bits, in hexadecimal; NULL for another size.",
  examples: { "left(sha2('abc', 256), 8)": "ba7816bf", "sha2('abc', 100)": null },
  givesNull: true,
  resolve: signature([BINARY, INT], STRING),
  evaluate([bytes, size]) {
    const bits = (size as number) || 256;
    if (![224, 256, 384, 512].includes(bits)) return null;
    return createHash(`sha${bits}`).update(bytesOf(bytes!)).digest("hex");
  },
};

const crc32: ScalarFunction = {
  name: "crc32",
  arity: [1, 1],
  summary: "The cyclic redundancy check, as a BIGINT.",
  examples: { "crc32('123456789')": "3421780262" },
  resolve: signature([BINARY], BIGINT),
  evaluate([bytes]) {
    let crc = ~0;
    for (const byte of bytesOf(bytes!)) {
      crc ^= byte;
      for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (-(crc & 1) & CRC_POLYNOMIAL);
    }
    return BigInt(~crc >>> 0);
  },
};

const hex: ScalarFunction = {
  name: "hex",
  arity: [1, 1],
  summary: "A BIGINT, or the bytes of a text, in hexadecimal.",
  examples: { "hex(255)": "FF", "hex(-1)": "FFFFFFFFFFFFFFFF", "hex('añ')": "61C3B1" },
  resolve(call) {
    const { type } = call.arg(0);
    const argument = isNumeric(type)
      ? call.argAs(0, BIGINT)
      : type.kind === "binary"
        ? call.arg(0)
        : call.argAs(0, STRING);
    return call.gives(STRING, [argument.type.kind === "string" ? call.coerce(argument, BINARY) : argument]);
  },
  evaluate([value]) {
    const digits =
      typeof value === "bigint" ? BigInt.asUintN(64, value).toString(16) : Buffer.from(bytesOf(value!)).toString("hex");
    return digits.toUpperCase();
  },
};

const unhex: ScalarFunction = {
  name: "unhex",
  arity: [1, 1],
  summary: "The bytes that hexadecimal digits stand for; NULL if there is any other character.",
  examples: { "string(unhex('6162'))": "ab", "hex(unhex('abc'))": "0ABC", "unhex('g')": null },
  givesNull: true,
  resolve: signature([STRING], BINARY),
  evaluate(args) {
    const [digits] = args as [string];
    return /[^\da-f]/i.test(digits) ? null : Buffer.from(digits.length % 2 === 0 ? digits : `0${digits}`, "hex");
  },
};

const base64: ScalarFunction = {
  name: "base64",
  arity: [1, 1],
  summary: "The bytes in base 64, in lines of 76 characters.",
  examples: { "base64('Tindra!')": "VGluZHJhIQ==", "length(base64(repeat('a', 58)))": "82" },
  resolve: signature([BINARY], STRING),
  evaluate: ([bytes]) => Buffer.from(bytesOf(bytes!)).toString("base64").replace(BASE64_LINE, "$&\r\n"),
};

export const ENCODINGS: readonly ScalarFunction[] = [
  digest("md5", 128, "90015098"),
  digest("sha1", 160, "a9993e36", ["sha"]),
  sha2,
  crc32,
  hex,
  unhex,
  base64,
];
