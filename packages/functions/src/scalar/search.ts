/** Functions that look for one string in another. Under a `_ci` collation TiDB has a rule for each. */
import {
  bytesOf,
  type Collation,
  hasWeights,
  INT,
  literal,
  STRING,
  type StringType,
  unpaddedSortKey,
} from "@tindra/core";
import { type Body, bytesOfCharacters, countCharacters, findBytes, i32, type I32 } from "@tindra/wasm";
import { type BytesDatum, narrowDatum, type NarrowDatum } from "../compile/datum.ts";
import type { ScalarFunction } from "../definition.ts";
import { signature } from "../typing/invocation.ts";
import { withAsciiCase } from "./letter-case.ts";

/** Lower case with one character for each, so that positions stay. */
function simpleLowerCase(text: string): string {
  return Array.from(text, (character) => (character === "İ" ? "i" : character.toLowerCase())).join("");
}

/** Counts characters from 1, and is 0 if the part's bytes do not occur from the byte `start` on. */
function compilePosition(fn: Body, text: BytesDatum, part: BytesDatum, start: I32 = i32(0)): I32 {
  const [at] = fn.call(findBytes, text.address.add(start), text.length.sub(start), part.address, part.length);
  const position = fn.let(i32(0));
  fn.if(at.ge(0), () => position.set(fn.call(countCharacters, text.address, start.add(at))[0].add(1)));
  return position;
}

const instr: ScalarFunction = {
  name: "instr",
  arity: [2, 2],
  summary: "The position, from 1, of the second string in the first; 0 if it is not there.",
  examples: { "instr('a𝄞b', 'b')": "3", "instr('', '')": "1", "instr('a', 'A')": "0" },
  resolve: (call) => call.gives(INT, call.comparedStrings(call.args.length)),
  compile(site, ...args: BytesDatum[]) {
    const ignoresCase = hasWeights((args[0]!.type as StringType).collation);
    const [text, part] = ignoresCase ? args.map((each) => withAsciiCase(site, each, "lower")) : args;
    return narrowDatum(site.fn, compilePosition(site.fn, text!, part!).toI64U(), INT);
  },
  // Only text beyond ASCII, of a `_ci` collation, comes here.
  evaluate(args) {
    const [text, part] = (args as string[]).map(simpleLowerCase) as [string, string];
    const at = text.indexOf(part);
    return at < 0 ? 0 : [...text.slice(0, at)].length + 1;
  },
};

/** TiDB finds the part's sort key in the text's, and counts the characters that reach that far. */
function positionByWeights(characters: readonly string[], part: string, collation: Collation): number {
  const keyOf = (text: string): Buffer => Buffer.from(unpaddedSortKey(bytesOf(text), collation));
  let before = keyOf(characters.join("")).indexOf(keyOf(part));
  if (before < 0) return 0;
  let count = 0;
  while (before > 0) before -= keyOf(characters[count++]!).length;
  return count + 1;
}

const locate: ScalarFunction = {
  name: "locate",
  aliases: ["position"],
  arity: [2, 3],
  summary: "The position, from 1, of the first string in the second, at or after a position; 0 if it is not there.",
  examples: {
    "locate('b', 'añbab')": "3",
    "locate('b', 'añbab', 4)": "5",
    "locate('b', 'ab', 0)": "0",
    "locate('b', 'ab', NULL)": "0",
    "locate('', 'ab', 5)": "1",
    "position('b' IN 'ab')": "2",
  },
  resolve(call) {
    const strings = call.comparedStrings(2);
    if (call.args.length === 2) return call.gives(INT, strings);
    const start = call.argAs(2, INT);
    const found = call.gives(INT, [...strings, start]);
    if (start.kind === "literal" && start.value !== null) return found;
    return call.apply("case", call.apply("isnull", start), literal(0, INT), found);
  },
  compile({ fn }, part: BytesDatum, text: BytesDatum, ...[start]: NarrowDatum[]) {
    if (hasWeights((text.type as StringType).collation)) return undefined;
    const first = start?.value.toI32() ?? i32(1);
    const position = fn.let(first.gt(0));
    fn.if(position.and(part.length.ne(0)), () => {
      const [skipped] = fn.call(bytesOfCharacters, text.address, text.length, first.sub(1));
      position.set(compilePosition(fn, text, part, skipped));
    });
    return narrowDatum(fn, position.toI64U(), INT);
  },
  evaluate(args, { argumentTypes: [type] }) {
    const [part, text, start] = args as [string, string, number?];
    const { collation } = type as StringType;
    if (start === undefined) return positionByWeights([...text], part, collation);
    if (start < 1 || part === "") return Number(start >= 1);
    const rest = [...simpleLowerCase(text)].slice(start - 1);
    const position = rest.length < [...part].length ? 0 : positionByWeights(rest, simpleLowerCase(part), collation);
    return position && position + start - 1;
  },
};

const replace: ScalarFunction = {
  name: "replace",
  arity: [2, 3],
  summary: "The text with each occurrence of the second string replaced by the third, or removed.",
  examples: { "replace('a-b-c', '-', '$&')": "a$&b$&c", "replace('abc', 'b')": "ac" },
  resolve: signature([STRING, STRING, STRING]),
  evaluate: ([text, old, replacement = ""]) =>
    old === "" ? text! : (text as string).split(old as string).join(replacement as string),
};

const substringIndex: ScalarFunction = {
  name: "substring_index",
  arity: [3, 3],
  summary: "The text before the n-th occurrence of a delimiter, or after the n-th from the end if n is negative.",
  examples: {
    "substring_index('a.b.c', '.', 2)": "a.b",
    "substring_index('a.b.c', '.', -1)": "c",
    "substring_index('a.b', '.', 5)": "a.b",
    "substring_index('aaaa', 'aa', 2)": "a",
    "substring_index('aaaa', 'aa', -2)": "a",
  },
  resolve: signature([STRING, STRING, INT]),
  evaluate(args) {
    const [text, delimiter, count] = args as [string, string, number];
    if (delimiter === "" || count === 0) return "";
    // In Spark, occurrences may overlap.
    let at = count > 0 ? -1 : text.length;
    for (let left = Math.abs(count); left > 0; left--) {
      at = count > 0 ? text.indexOf(delimiter, at + 1) : at > 0 ? text.lastIndexOf(delimiter, at - 1) : -1;
      if (at < 0) return text;
    }
    return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
  },
};

export const SEARCHES: readonly ScalarFunction[] = [instr, locate, replace, substringIndex];
