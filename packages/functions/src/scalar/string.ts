import { BIGINT, BINARY, type Expression, INT, literal, STRING, unsupported } from "@tindra/core";
import { type Body, bytesOfCharacters, copyBytes, countCharacters, i32, type I32, i64, select } from "@tindra/wasm";
import { bytesDatum, type BytesDatum, narrowDatum, type NarrowDatum, unlessNull } from "../compile/datum.ts";
import type { Evaluation, ScalarFunction } from "../definition.ts";
import { type Invocation, signature } from "../typing/invocation.ts";

const SPACE = literal(" ", STRING);
const MAX_INT = 2 ** 31 - 1;
/** A longer string would not leave room for itself in a task's memory. */
const MAX_STRING_BYTES = 256 << 20;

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

/** The parts of one call are all held at once, and the time to compile that grows faster than their number. */
const MAX_HELD_PARTS = 32;

function concatenated(call: Invocation, parts: readonly Expression[]): Expression {
  const { type } = parts[0]!;
  if (parts.length <= MAX_HELD_PARTS) return call.gives(type, parts);
  const half = parts.length >> 1;
  return call.gives(type, [concatenated(call, parts.slice(0, half)), concatenated(call, parts.slice(half))]);
}

const concat: ScalarFunction = {
  name: "concat",
  aliases: ["||"],
  arity: [0, Infinity],
  summary: "The arguments joined together; NULL if any is NULL.",
  examples: { "concat('a', 1, 'b')": "a1b", "'a' || NULL": null },
  resolve(call) {
    if (call.args.length === 0) return literal("", STRING);
    const args = call.args.every(({ type }) => type.kind === "binary") ? call.args : call.strings();
    return concatenated(call, args);
  },
  evaluate: (_, call) => tooLong(call),
  compile(site, ...parts: BytesDatum[]) {
    const { fn } = site;
    const total = fn.let(parts.reduce((sum, { length }) => sum.add(length.toI64U()), i64(0)));
    site.bailIf(total.gt(MAX_STRING_BYTES));
    const result = bytesDatum(fn, site.allocate(total.toI32()), total.toI32(), site.type);
    const end = fn.let(result.address);
    for (const { address, length } of parts) {
      copyBytes(fn, end, address, length);
      end.set(end.add(length));
    }
    return result;
  },
};

function tooLong(call: Evaluation): never {
  return call.fail("UNABLE_TO_ACQUIRE_MEMORY", `A string can have at most ${MAX_STRING_BYTES} bytes.`);
}

function trimming(name: string, sides: Readonly<{ start: boolean; end: boolean }>, example: string): ScalarFunction {
  return {
    name,
    arity: [1, 2],
    summary: "The last argument without its outer spaces, or without the characters of the first argument.",
    examples: { [`concat('<', ${name}(' a '), '>')`]: example },
    resolve(call) {
      const args = call.args.map((_, index) => call.argAs(index, STRING));
      return call.gives(args.at(-1)!.type, args.length > 1 ? args : [SPACE, ...args]);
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

const repeat: ScalarFunction = {
  name: "repeat",
  arity: [2, 2],
  summary: "The text a number of times over.",
  examples: { "repeat('ab', 2)": "abab" },
  canFail: true,
  resolve: signature([STRING, INT]),
  evaluate: ([text, count], call) => repeated(text as string, count as number, call),
};

function repeated(text: string, count: number, call: Evaluation): string {
  return Buffer.byteLength(text) * count > MAX_STRING_BYTES ? tooLong(call) : text.repeat(Math.max(0, count));
}

function padding(name: "lpad" | "rpad", example: string): ScalarFunction {
  return {
    name,
    arity: [2, 3],
    summary: `The text cut to a length, or filled up to it on the ${name === "lpad" ? "left" : "right"} with spaces or the third argument.`,
    examples: { [`${name}('añ', 5, 'xy')`]: example, [`${name}('abc', 2)`]: "ab", [`${name}('a', 3, '')`]: "a" },
    canFail: true,
    resolve(call) {
      if (call.arg(0).type.kind === "binary" && call.args[2]?.type.kind !== "string") {
        throw unsupported(`\`${name}\` of BINARY`, "Cast it to STRING.", call.span);
      }
      const [text, filler] = call.merge([call.argAs(0, STRING), call.args[2] ? call.argAs(2, STRING) : SPACE]);
      return call.gives(text!.type, [text!, call.argAs(1, INT), filler!]);
    },
    evaluate(args, call) {
      const [text, length, filler] = args as [string, number, string];
      const [characters, fillers] = [[...text], [...filler]];
      const missing = length - characters.length;
      if (missing <= 0 || filler === "") return characters.slice(0, Math.max(0, length)).join("");
      const fill =
        repeated(filler, Math.floor(missing / fillers.length), call) +
        fillers.slice(0, missing % fillers.length).join("");
      return name === "lpad" ? fill + text : text + fill;
    },
  };
}

const concatWithSeparator: ScalarFunction = {
  name: "concat_ws",
  arity: [1, Infinity],
  summary: "The other arguments that are not NULL, with the first between them.",
  examples: { "concat_ws('-', NULL, 'a', NULL, '', 1)": "a--1", "concat_ws('-')": "", "concat_ws(NULL, 'a')": null },
  resolve(call) {
    const args = call.strings();
    return call.gives(args[0]!.type, args);
  },
  compileLazily(compiler, { args: [first, ...parts], type }) {
    const { fn } = compiler;
    const separator = compiler.expression(first!) as BytesDatum;
    const [address, length, room, isStarted] = [fn.let(i32(0)), fn.let(i32(0)), fn.let(i32(0)), fn.let(i32(0))];
    const append = (text: BytesDatum): void => {
      const end = fn.let(length.add(text.length));
      fn.if(end.geU(room), () => {
        room.set(end.shl(1));
        const larger = compiler.allocate(room);
        copyBytes(fn, larger, address, length);
        address.set(larger);
      });
      copyBytes(fn, fn.let(address.add(length)), text.address, text.length);
      length.set(end);
    };
    const appendPart = (part: Expression): void => {
      const text = compiler.expression(part) as BytesDatum;
      unlessNull(fn, text.isNull, () => {
        fn.if(isStarted, () => append(separator));
        append(text);
        isStarted.set(1);
      });
    };
    unlessNull(fn, separator.isNull, () => parts.forEach((part) => fn.scope(() => appendPart(part))));
    return { ...bytesDatum(fn, address, length, type), isNull: separator.isNull };
  },
};

export const STRINGS: readonly ScalarFunction[] = [
  substring,
  concat,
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
  repeat,
  {
    name: "space",
    arity: [1, 1],
    summary: "A number of spaces.",
    examples: { "concat('<', space(2), '>')": "<  >" },
    resolve: (call) => call.apply("repeat", SPACE, call.arg(0)),
  },
  padding("lpad", "xyxañ"),
  padding("rpad", "añxyx"),
  concatWithSeparator,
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
