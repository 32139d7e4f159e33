/** Functions that make a longer string of shorter ones. */
import { type Expression, INT, literal, STRING, unsupported } from "@tindra/core";
import { copyBytes, i32, i64 } from "@tindra/wasm";
import { bytesDatum, type BytesDatum, unlessNull } from "../compile/datum.ts";
import type { Evaluation, ScalarFunction } from "../definition.ts";
import { type Invocation, signature } from "../typing/invocation.ts";

const SPACE = literal(" ", STRING);
/** A longer string would not leave room for itself in a task's memory. */
const MAX_STRING_BYTES = 256 << 20;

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
        room.set(end.add(end.shrU(1)));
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

export const JOININGS: readonly ScalarFunction[] = [
  concat,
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
];
