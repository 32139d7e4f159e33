import { BIGINT, BINARY, type Expression, INT, literal, STRING } from "@tindra/core";
import { type Body, bytesOfCharacters, countCharacters, type I32, i64, select } from "@tindra/wasm";
import { bytesDatum, type BytesDatum, narrowDatum, type NarrowDatum } from "../compile/datum.ts";
import type { ScalarFunction } from "../definition.ts";
import { type Invocation, signature } from "../typing/invocation.ts";

const MAX_INT = 2 ** 31 - 1;

function characterCount(fn: Body, { type, address, length }: BytesDatum): I32 {
  return type.kind === "binary" ? length : fn.call(countCharacters, address, length)[0];
}

function textArgument(call: Invocation, index: number): Expression {
  return call.argAs(index, call.arg(index).type.kind === "binary" ? BINARY : STRING);
}

const substring: ScalarFunction = {
  name: "substring",
  aliases: ["substr"],
  arity: [2, 3],
  summary: "The characters from a position, which counts from 1, or from the end if negative, up to a length.",
  examples: {
    "substring('añob', 2, 2)": "ño",
    "substr('Tindra', -3)": "dra",
    "substring('abc', -5, 3)": "a",
    "substr('abc', 0, 1)": "a",
  },
  resolve(call) {
    const text = textArgument(call, 0);
    return call.gives(text.type, [
      text,
      call.argAs(1, INT),
      call.args.length > 2 ? call.argAs(2, INT) : literal(MAX_INT, INT),
    ]);
  },
  compile({ fn, type }, text: BytesDatum, position: NarrowDatum, length: NarrowDatum) {
    const first = fn.let(position.value.sub(position.value.gt(0).toI64U()));
    fn.if(first.lt(0), () => first.set(first.add(characterCount(fn, text).toI64U())));
    const skipped = fn.let(select(first.lt(0), i64(0), first));
    const taken = fn.let(first.add(length.value).sub(skipped));
    const bytesOf = (address: I32, bytes: I32, characters: I32): I32 =>
      type.kind === "binary"
        ? fn.let(select(characters.ltU(bytes), characters, bytes))
        : fn.call(bytesOfCharacters, address, bytes, characters)[0];
    const start = bytesOf(text.address, text.length, skipped.toI32());
    const address = text.address.add(start);
    return bytesDatum(
      fn,
      address,
      bytesOf(address, text.length.sub(start), select(taken.lt(0), i64(0), taken).toI32()),
      type,
    );
  },
};

function trimming(name: string, sides: Readonly<{ start: boolean; end: boolean }>, example: string): ScalarFunction {
  return {
    name,
    arity: [1, 2],
    summary: "The last argument without its outer spaces, or without the characters of the first argument.",
    examples: { [`concat('<', ${name}(' a '), '>')`]: example },
    resolve(call) {
      const args = call.args.map((_, index) => call.argAs(index, STRING));
      return call.gives(args.at(-1)!.type, args.length > 1 ? args : [literal(" ", STRING), ...args]);
    },
    evaluate([trimmed, text]) {
      const [unwanted, characters] = [new Set(trimmed as string), [...(text as string)]];
      const isKept = (character: string): boolean => !unwanted.has(character);
      if (!characters.some(isKept)) return "";
      return characters
        .slice(
          sides.start ? characters.findIndex(isKept) : 0,
          sides.end ? characters.findLastIndex(isKept) + 1 : undefined,
        )
        .join("");
    },
  };
}

function measure(
  name: string,
  aliases: string[],
  summary: string,
  example: string,
  of: (fn: Body, text: BytesDatum) => I32,
): ScalarFunction {
  return {
    name,
    aliases,
    arity: [1, 1],
    summary,
    examples: { [`${name}('a𝄞 ')`]: example },
    resolve: (call) => call.gives(INT, [textArgument(call, 0)]),
    compile: ({ fn }, text: BytesDatum) => narrowDatum(fn, of(fn, text).toI64U(), INT),
  };
}

export const STRINGS: readonly ScalarFunction[] = [
  substring,
  measure(
    "length",
    ["char_length", "character_length", "len"],
    "The number of code points, or of bytes for BINARY.",
    "3",
    characterCount,
  ),
  measure("octet_length", [], "The number of bytes.", "6", (_, text) => text.length),
  measure("bit_length", [], "The number of bits.", "48", (_, text) => text.length.shl(3)),
  trimming("trim", { start: true, end: true }, "<a>"),
  trimming("ltrim", { start: true, end: false }, "<a >"),
  trimming("rtrim", { start: false, end: true }, "< a>"),
  {
    name: "left",
    arity: [2, 2],
    summary: "The first characters.",
    examples: { "left('Tindra', 2)": "Ti" },
    resolve: (call) => call.apply("substring", call.arg(0), literal(1, INT), call.arg(1)),
  },
  {
    name: "right",
    arity: [2, 2],
    summary: "The last characters.",
    examples: { "right('Tindra', 2)": "ra", "right('Tindra', -1)": "" },
    resolve: signature([STRING, INT]),
    evaluate: ([text, count]) =>
      (count as number) > 0 ? [...(text as string)].slice(-(count as number)).join("") : "",
  },
  {
    name: "reverse",
    arity: [1, 1],
    summary: "The characters in reverse order.",
    examples: { "reverse('a𝄞b')": "b𝄞a" },
    resolve: signature([STRING]),
    evaluate: ([text]) => [...(text as string)].reverse().join(""),
  },
  {
    name: "ascii",
    arity: [1, 1],
    summary: "The code point of the first character; 0 if there is none.",
    examples: { "ascii('ab')": "97", "ascii('€')": "8364", "ascii('')": "0" },
    resolve: signature([STRING], INT),
    evaluate: ([text]) => (text as string).codePointAt(0) ?? 0,
  },
  {
    name: "chr",
    aliases: ["char"],
    arity: [1, 1],
    summary: "The character whose code point is the number modulo 256; empty for a negative number.",
    examples: { "chr(321)": "A", "char(241)": "ñ", "chr(-1)": "" },
    resolve: signature([BIGINT], STRING),
    evaluate: ([code]) => ((code as bigint) < 0n ? "" : String.fromCharCode(Number((code as bigint) % 256n))),
  },
];
