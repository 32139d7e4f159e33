import { BOOLEAN, type Expression, literal, sortKeyRule, STRING } from "@tindra/core";
import { findBytes, i32, type I32, sameBytes } from "@tindra/wasm";
import { booleanDatum, type BytesDatum, type Datum } from "../compile/datum.ts";
import type { ScalarFunction, Site } from "../definition.ts";
import type { Invocation } from "../typing/invocation.ts";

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

/** Takes the earliest place for each middle run, which needs no backtracking. */
function matches(text: readonly string[], runs: readonly Character[][]): boolean {
  const isAt = (run: readonly Character[], at: number): boolean =>
    run.every((wanted, i) => wanted === ANY_CHARACTER || wanted === text[at + i]);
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

/** Whether the text is the runs in order, with anything between them. An absent end run is empty. */
function compileRuns(
  { fn }: Site,
  text: BytesDatum,
  runs: Readonly<{ first?: BytesDatum; middle: readonly BytesDatum[]; last?: BytesDatum }>,
): Datum {
  const matched = fn.let(i32(0));
  const [start, length] = [fn.let(text.address), fn.let(text.length)];
  const skip = (bytes: I32): void => {
    start.set(start.add(bytes));
    length.set(length.sub(bytes));
  };
  fn.block((failed) => {
    const { first, middle, last } = runs;
    if (first) {
      fn.jumpIf(length.ltU(first.length), failed);
      fn.jumpIf(sameBytes(fn, start, first.address, first.length).not(), failed);
      skip(first.length);
    }
    if (last) {
      fn.jumpIf(length.ltU(last.length), failed);
      length.set(length.sub(last.length));
      fn.jumpIf(sameBytes(fn, fn.let(start.add(length)), last.address, last.length).not(), failed);
    }
    for (const run of middle) {
      const [at] = fn.call(findBytes, start, length, run.address, run.length);
      fn.jumpIf(at.lt(0), failed);
      skip(fn.let(at.add(run.length)));
    }
    matched.set(1);
  });
  return booleanDatum(fn, matched);
}

function compileLike(site: Site, text: BytesDatum, pattern: Datum, escape: Datum): Datum | undefined {
  if (typeof pattern.constant !== "string" || typeof escape.constant !== "string") return undefined;
  const parsed = parsePattern(pattern.constant, escape.constant);
  if (typeof parsed === "string" || parsed.some((run) => run.includes(ANY_CHARACTER))) return undefined;
  const runs = parsed.map((run) => (run.length > 0 ? (site.constant(run.join(""), STRING) as BytesDatum) : undefined));
  if (runs.length > 1) {
    return compileRuns(site, text, {
      first: runs[0],
      middle: runs.slice(1, -1).filter((run) => run !== undefined),
      last: runs.at(-1),
    });
  }
  const whole = compileRuns(site, text, { first: runs[0], middle: [] }) as Datum & { value: I32 };
  return booleanDatum(site.fn, whole.value.and(text.length.eq(runs[0]?.length ?? 0)));
}

/** Matching goes by code points, which is right only for the collations that compare bytes. */
export function matchedStrings(call: Invocation): Expression[] {
  const args = call.strings();
  const { type } = args[0]!;
  if (type.kind === "string") sortKeyRule(type.collation);
  return args;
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
    const [text, pattern, escape = literal("\\", STRING)] = matchedStrings(call);
    return call.gives(BOOLEAN, [text!, pattern!, escape]);
  },
  evaluate([text, pattern, escape], call) {
    const runs = parsePattern(pattern as string, escape as string);
    if (typeof runs !== "string") return matches([...(text as string)], runs);
    return call.fail(
      `INVALID_FORMAT.${runs}`,
      `In the pattern '${String(pattern)}', ${String(escape)} must be followed by %, _ or itself.`,
    );
  },
  compile: compileLike,
};

function containment(
  name: string,
  summary: string,
  example: string,
  runsOf: (part: BytesDatum) => Parameters<typeof compileRuns>[2],
): ScalarFunction {
  return {
    name,
    arity: [2, 2],
    summary,
    examples: { [`${name}('Tindra', '${example}')`]: "true", [`${name}('Tindra', 'x')`]: "false" },
    resolve: (call) => call.gives(BOOLEAN, matchedStrings(call)),
    compile: (site, text: BytesDatum, part: BytesDatum) => compileRuns(site, text, runsOf(part)),
  };
}

export const MATCHING: readonly ScalarFunction[] = [
  like,
  {
    name: "ilike",
    arity: [2, 3],
    summary: "Like `like`, in any case.",
    examples: { "'Spark' ILIKE 'sP%'": "true" },
    resolve: (call) =>
      call.apply("like", ...call.args.map((each, index) => (index < 2 ? call.apply("lower", each) : each))),
  },
  containment("startswith", "Whether the first string starts with the second.", "Ti", (first) => ({
    first,
    middle: [],
  })),
  containment("endswith", "Whether the first string ends with the second.", "ra", (last) => ({ middle: [], last })),
  containment("contains", "Whether the first string holds the second.", "nd", (part) => ({ middle: [part] })),
];
