/**
 * The weights of the `_ci` collations. A character has up to eight, of 16 bits each, whatever stands beside it: TiDB
 * knows no contractions. TypeScript and compiled code read the same table of 32-bit entries:
 *
 *   low half    a weight
 *   high half   what follows it: 0 for nothing, from LAST_WEIGHT up one last weight, else the index of another entry
 *
 * Equal lists of weights share their entries, so two characters weigh the same exactly when their entries are equal.
 */
import { isUtf8 } from "node:buffer";
import { WEIGHT_RUNS } from "./generated/weight-runs.ts";
import { parseRuns } from "./runs.ts";

export type WeightTableName = keyof typeof WEIGHT_RUNS;

export type WeightTable = Readonly<{
  /** An entry for each code point below `size`, and then those that they lead to, at `size` plus their index. */
  entries: Uint32Array;
  size: number;
  /** Whether later code points have Unicode's implicit weights. Otherwise they all have `REPLACEMENT`. */
  hasImplicitWeights: boolean;
  /** Whether LIKE tells those later code points apart. */
  matchesByCodePoint: boolean;
}>;

/** The entry of a character that has no weight. */
export const IGNORABLE = 0xffff_ffff;
export const LAST_WEIGHT = 0x8000;
export const REPLACEMENT = 0xfffd;
/** An unassigned code point weighs this plus its high bits, and then `LAST_WEIGHT` plus its low 15. */
export const IMPLICIT_BASE = 0xfbc0;
/** Plus a code point, this is no entry: a table has far fewer than its high half would index. */
export const OWN_LIKENESS = 0x7000_0000;

const tables = new Map<WeightTableName, WeightTable>();

/** Each thread unpacks a table when it first needs it. */
export function weightTable(name: WeightTableName): WeightTable {
  if (!tables.has(name)) tables.set(name, unpack(name));
  return tables.get(name)!;
}

function unpack(name: WeightTableName): WeightTable {
  const runs = parseRuns(WEIGHT_RUNS[name]);
  const size = runs.reduce((total, { count }) => total + count, 0);
  const entries = new Uint32Array(size + LAST_WEIGHT);
  const tails = new Map<number, number>();
  const prepend = (weight: number, rest: number): number => {
    if (rest >= LAST_WEIGHT && rest <= 0xffff) return weight | (rest << 16);
    if (!tails.has(rest)) {
      tails.set(rest, tails.size + 1);
      entries[size + tails.size] = rest;
    }
    return weight | (tails.get(rest)! << 16);
  };
  const entryFor = (weights: readonly number[], last: number): number => {
    let entry = last;
    for (let index = weights.length - 2; index >= 0; index--) entry = prepend(weights[index]!, entry);
    return entry;
  };
  let codePoint = 0;
  for (const { count, weights } of runs) {
    const last = weights.at(-1);
    if (last === undefined) entries.fill(IGNORABLE, codePoint, (codePoint += count));
    else for (let step = 0; step < count; step++) entries[codePoint++] = entryFor(weights, last + step);
  }
  return {
    entries: entries.slice(0, size + tails.size + 1),
    size,
    hasImplicitWeights: name === "unicode9",
    matchesByCodePoint: name === "unicode4",
  };
}

function entryOf(codePoint: number, { entries, size, hasImplicitWeights }: WeightTable): number {
  if (codePoint < size) return entries[codePoint]!;
  if (!hasImplicitWeights) return REPLACEMENT;
  return IMPLICIT_BASE + (codePoint >> 15) + (LAST_WEIGHT | (codePoint & 0x7fff)) * 0x10000;
}

/** Equal for the characters that LIKE takes for one another. */
export function likenessOf(codePoint: number, table: WeightTable): number {
  return table.matchesByCodePoint && codePoint >= table.size ? OWN_LIKENESS + codePoint : entryOf(codePoint, table);
}

/** The weights of a text, big-endian. As in TiDB, they end at the first byte that is not valid UTF-8. */
export function weigh(text: Uint8Array, table: WeightTable): Uint8Array {
  const key: number[] = [];
  for (let at = 0; at < text.length;) {
    const lead = text[at]!;
    const length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (length > 1 && !isUtf8(text.subarray(at, at + length))) break;
    let codePoint = length === 1 ? lead : lead & (0x7f >> length);
    for (let index = 1; index < length; index++) codePoint = (codePoint << 6) | (text[at + index]! & 0x3f);
    at += length;
    for (let entry = entryOf(codePoint, table); entry !== IGNORABLE;) {
      key.push((entry >> 8) & 0xff, entry & 0xff);
      const next = entry >>> 16;
      entry = next === 0 ? IGNORABLE : next >= LAST_WEIGHT ? next : table.entries[table.size + next]!;
    }
  }
  return Buffer.from(key);
}
