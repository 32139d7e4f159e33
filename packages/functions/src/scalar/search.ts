/** Functions that look for one string in another. As in TiDB, none of them uses a collation's weights. */
import { hasWeights, INT, literal, STRING, type StringType } from "@tindra/core";
import { bytesOfCharacters, countCharacters, findBytes } from "@tindra/wasm";
import { type BytesDatum, narrowDatum, type NarrowDatum } from "../compile/datum.ts";
import type { ScalarFunction } from "../definition.ts";
import { signature } from "../typing/invocation.ts";
import { withAsciiCase } from "./letter-case.ts";

/** Lower case with one character for each, so that positions stay. */
function simpleLowerCase(text: string): string {
  return Array.from(text, (character) => (character === "İ" ? "i" : character.toLowerCase())).join("");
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
    const start = call.args.length > 2 ? call.argAs(2, INT) : literal(1, INT);
    const found = call.gives(INT, [...call.comparedStrings(2), start]);
    if (start.kind === "literal" && start.value !== null) return found;
    return call.apply("case", call.apply("isnull", start), literal(0, INT), found);
  },
  compile(site, wanted: BytesDatum, searched: BytesDatum, start: NarrowDatum) {
    const { fn } = site;
    const ignoresCase = hasWeights((searched.type as StringType).collation);
    const folded = (each: BytesDatum): BytesDatum => (ignoresCase ? withAsciiCase(site, each, "lower") : each);
    const [part, { address, length }] = [folded(wanted), folded(searched)];
    const position = fn.let(start.value.gt(0));
    fn.if(position.and(part.length.ne(0)), () => {
      const [skipped] = fn.call(bytesOfCharacters, address, length, start.value.toI32().sub(1));
      const [at] = fn.call(findBytes, address.add(skipped), length.sub(skipped), part.address, part.length);
      position.set(0);
      fn.if(at.ge(0), () => position.set(fn.call(countCharacters, address, skipped.add(at))[0].add(1)));
    });
    return narrowDatum(fn, position.toI64U(), INT);
  },
  // Only text beyond ASCII, of a `_ci` collation, comes here.
  evaluate(args) {
    const [part, text, start] = args as [string, string, number];
    if (start < 1 || part === "") return Number(start >= 1);
    const rest = simpleLowerCase([...text].slice(start - 1).join(""));
    const at = rest.indexOf(simpleLowerCase(part));
    return at < 0 ? 0 : start + [...rest.slice(0, at)].length;
  },
};

const instr: ScalarFunction = {
  name: "instr",
  arity: [2, 2],
  summary: "The position, from 1, of the second string in the first; 0 if it is not there.",
  examples: { "instr('a𝄞b', 'b')": "3", "instr('', '')": "1", "instr('a', 'A')": "0" },
  resolve: (call) => call.apply("locate", ...call.comparedStrings(2).reverse()),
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
