import { STRING } from "@tindra/core";
import { asciiLength, load } from "@tindra/wasm";
import { bytesDatum, type BytesDatum } from "../compile/datum.ts";
import type { ScalarFunction, Site } from "../definition.ts";
import { signature } from "../typing/invocation.ts";

type Case = "upper" | "lower";

/** A copy of the text in one case. It bails out on any text that is not ASCII. */
export function withAsciiCase(site: Site, { address, length, type }: BytesDatum, wanted: Case): BytesDatum {
  const { fn } = site;
  site.bailIf(asciiLength(fn, address, length).ne(length));
  const result = bytesDatum(fn, site.allocate(length), length, type);
  const firstChanged = (wanted === "lower" ? "A" : "a").charCodeAt(0);
  fn.for(0, length, (at) => {
    const byte = fn.let(load.u8(address.add(at)));
    fn.store(1, result.address.add(at), byte.xor(byte.sub(firstChanged).ltU(26).shl(5)));
  });
  return result;
}

function inCase(name: Case, alias: string, examples: ScalarFunction["examples"]): ScalarFunction {
  return {
    name,
    aliases: [alias],
    arity: [1, 1],
    summary: `The text in ${name} case.`,
    examples,
    resolve: signature([STRING]),
    compile: (site, text: BytesDatum) => withAsciiCase(site, text, name),
    evaluate: ([text]) => (name === "upper" ? (text as string).toUpperCase() : (text as string).toLowerCase()),
  };
}

export const LETTER_CASES: readonly ScalarFunction[] = [
  inCase("upper", "ucase", { "upper('straße')": "STRASSE", "upper('az{')": "AZ{" }),
  inCase("lower", "lcase", { "lower('ÅS')": "ås", "lower('@AZ[')": "@az[" }),
];
