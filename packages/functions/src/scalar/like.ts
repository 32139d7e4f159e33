import {
  BOOLEAN,
  type DataType,
  INT,
  likenessOf,
  literal,
  requireOrder,
  STRING,
  type StringType,
  weightTable,
  type WeightTableName,
} from "@tindra/core";
import { findBytes, type I32 } from "@tindra/wasm";
import { booleanDatum, type BytesDatum, type Datum, type NarrowDatum } from "../compile/datum.ts";
import { type Form, matchCharacters, matchRuns, type Runs } from "../compile/matching.ts";
import type { ScalarFunction, Site } from "../definition.ts";

const ANY_CHARACTER = Symbol("_");
type Character = string | typeof ANY_CHARACTER;

/** The runs of a pattern between its `%` signs, or the reason why it is malformed. */
function parsePattern(pattern: string, escape: string): Character[][] | "ESC_AT_THE_END" | "ESC_IN_THE_MIDDLE" {
  const runs: Character[][] = [[]];
  const characters = [...pattern];
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index]!;
    if (character === escape) {
      const escaped = characters[++index];
      if (escaped === undefined) return "ESC_AT_THE_END";
      if (escaped !== "%" && escaped !== "_" && escaped !== escape) return "ESC_IN_THE_MIDDLE";
      runs.at(-1)!.push(escaped);
    } else if (character === "%") runs.push([]);
    else runs.at(-1)!.push(character === "_" ? ANY_CHARACTER : character);
  }
  return runs;
}

function weightsOf(type: DataType): WeightTableName | undefined {
  return requireOrder((type as StringType).collation).weights;
}

/** Takes the earliest place for each middle run, which needs no backtracking. */
function matches(text: readonly string[], runs: readonly Character[][], weights?: WeightTableName): boolean {
  const table = weights && weightTable(weights);
  const areAlike = (a: string, b: string): boolean =>
    a === b || (table !== undefined && likenessOf(a.codePointAt(0)!, table) === likenessOf(b.codePointAt(0)!, table));
  const isAt = (run: readonly Character[], at: number): boolean =>
    run.every((wanted, i) => wanted === ANY_CHARACTER || areAlike(wanted, text[at + i]!));
  const [first, last] = [runs[0]!, runs.at(-1)!];
  if (runs.length === 1) return text.length === first.length && isAt(first, 0);
  const end = text.length - last.length;
  let at = first.length;
  for (const run of runs.slice(1, -1)) {
    while (at + run.length <= end && !isAt(run, at)) at++;
    at += run.length;
  }
  return at <= end && isAt(first, 0) && isAt(last, end);
}

function compileLike(site: Site, text: BytesDatum, pattern: BytesDatum, escape: BytesDatum): Datum | undefined {
  const { fn } = site;
  if (typeof escape.constant !== "string" || [...escape.constant].length !== 1) return undefined;
  const weights = weightsOf(text.type);
  if (typeof pattern.constant === "string") {
    const runs = parsePattern(pattern.constant, escape.constant);
    if (typeof runs === "string") return undefined;
    if (!weights && !runs.flat().includes(ANY_CHARACTER)) return booleanDatum(fn, matchPlainRuns(site, text, runs));
  } else {
    // It may be malformed.
    site.bailIf(fn.call(findBytes, pattern.address, pattern.length, escape.address, escape.length)[0].ge(0));
  }
  const { value } = site.constant(escape.constant.codePointAt(0)!, INT) as NarrowDatum;
  return booleanDatum(fn, matchCharacters(fn, "like", weights, [text, pattern], value.toI32()));
}

function matchPlainRuns(site: Site, text: BytesDatum, plain: readonly Character[][]): I32 {
  const runs = plain.map((run) => (run.length > 0 ? (site.constant(run.join(""), STRING) as BytesDatum) : undefined));
  const [first] = runs;
  if (runs.length === 1) return matchRuns(site.fn, text, { first, middle: [] }).and(text.length.eq(first?.length ?? 0));
  const middle = runs.slice(1, -1).filter((run) => run !== undefined);
  return matchRuns(site.fn, text, { first, middle, last: runs.at(-1) });
}

const like: ScalarFunction = {
  name: "like",
  arity: [2, 3],
  summary: "Whether the text fits a pattern, in which `%` is any text and `_` any one character.",
  examples: { "'spark' LIKE 's%r_'": "true", "'50%' LIKE '__!%' ESCAPE '!'": "true", "'aba' LIKE 'ab%ba'": "false" },
  canFail: ({ args: [, pattern, escape] }) =>
    pattern?.kind !== "literal" ||
    escape?.kind !== "literal" ||
    typeof parsePattern(String(pattern.value), String(escape.value)) === "string",
  resolve(call) {
    const escape = call.args.length > 2 ? call.argAs(2, STRING) : literal("\\", STRING);
    return call.gives(BOOLEAN, [...call.comparedStrings(2), escape]);
  },
  evaluate([text, pattern, escape], call) {
    const runs = parsePattern(pattern as string, escape as string);
    if (typeof runs !== "string") return matches([...(text as string)], runs, weightsOf(call.argumentTypes[0]!));
    return call.fail(
      `INVALID_FORMAT.${runs}`,
      `In the pattern '${String(pattern)}', ${String(escape)} must be followed by %, _ or itself.`,
    );
  },
  compile: compileLike,
};

function containment(name: Form, summary: string, example: string, runsOf: (part: BytesDatum) => Runs): ScalarFunction {
  return {
    name,
    arity: [2, 2],
    summary,
    examples: { [`${name}('Tindra', '${example}')`]: "true", [`${name}('Tindra', 'x')`]: "false" },
    resolve: (call) => call.gives(BOOLEAN, call.comparedStrings(2)),
    compile({ fn }, text: BytesDatum, part: BytesDatum) {
      const weights = weightsOf(text.type);
      return booleanDatum(
        fn,
        weights ? matchCharacters(fn, name, weights, [text, part]) : matchRuns(fn, text, runsOf(part)),
      );
    },
  };
}

const ilike: ScalarFunction = {
  name: "ilike",
  arity: [2, 3],
  summary: "Like `like`, in any case.",
  examples: { "'Spark' ILIKE 'sP%'": "true" },
  resolve(call) {
    // In TiDB too, ILIKE tells accents apart whatever the collation.
    const folded = call.args.slice(0, 2).map((each) => call.coerce(call.apply("lower", each), STRING));
    return call.apply("like", ...folded, ...call.args.slice(2));
  },
};

export const MATCHING: readonly ScalarFunction[] = [
  like,
  ilike,
  containment("startswith", "Whether the first string starts with the second.", "Ti", (first) => ({
    first,
    middle: [],
  })),
  containment("endswith", "Whether the first string ends with the second.", "ra", (last) => ({ middle: [], last })),
  containment("contains", "Whether the first string holds the second.", "nd", (part) => ({ middle: [part] })),
];
