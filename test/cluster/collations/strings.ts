/** Strings on which collations disagree. */

export const WEIGHTED = ["utf8mb4_general_ci", "utf8mb4_unicode_ci", "utf8mb4_0900_ai_ci"];

const ASCII = [..."aAbBsSeEz1  %_\t"];
const ACCENTS = [..."áÅäéÉñİıΣσςяЯ"];
/** Not U+337F, for which TiDB's comparison overflows, and contradicts its own sort keys. */
const EXPANSIONS = [..."ßæǅﬁ½㌲ﷺ각", "ss", "ae", "\u1100\u1161"];
const IGNORABLES = [..."\0\u0001\u0301\u00ad\u200b"];
const OTHERS = [..."\u00a0\u3000中文\ufffd\uffff"];
const SUPPLEMENTARY = [..."😀😁𝐀𠀀\u{e0100}\u{10ffff}"];

/** Short, so that many are equal. A few share a start that is longer than one vector. */
export function randomText(random, supplementary = true) {
  const kinds = [
    ASCII,
    ASCII,
    ASCII,
    ASCII,
    ACCENTS,
    EXPANSIONS,
    IGNORABLES,
    OTHERS,
    supplementary ? SUPPLEMENTARY : ASCII,
  ];
  const start = random.chance(0.1) ? random.pick(["the same long start, ", "The same long stárt, "]) : "";
  return start + random.list(random.pick([0, 1, 1, 2, 2, 3, 5]), () => random.pick(random.pick(kinds))).join("");
}

export function hexOf(text) {
  return Buffer.from(text).toString("hex");
}
