/** TiDB's rules for the collation in which two strings meet. */
import { BYTEWISE, type Collation, type Span, type Strength, type StringType, TindraError } from "@tindra/core";

/** From the weakest. */
const STRENGTHS: readonly Strength[] = ["coercible", "implicit", "conflict", "explicit"];

/** A character set with a higher rank holds all the characters of one with a lower. Any other ranks 1. */
const CHARSET_RANKS: ReadonlyMap<string, number> = new Map(
  Object.entries({ ascii: 0, utf8: 2, utf8mb4: 3, binary: 4 }),
);

export function strengthOf({ collation, strength }: StringType): Strength {
  return strength ?? (collation === BYTEWISE ? "coercible" : "implicit");
}

function charsetOf(collation: Collation): string {
  return collation === BYTEWISE ? "utf8mb4" : collation.split("_")[0]!;
}

function isBin(collation: Collation): boolean {
  return collation === BYTEWISE || collation.endsWith("_bin");
}

/** The stronger wins; between equals the larger character set, and then the first `_bin`. */
export function commonString(a: StringType, b: StringType, span?: Span): StringType {
  const byStrength = STRENGTHS.indexOf(strengthOf(a)) - STRENGTHS.indexOf(strengthOf(b));
  if (byStrength !== 0 || a.collation === b.collation) return byStrength >= 0 ? a : b;
  const [aCharset, bCharset] = [charsetOf(a.collation), charsetOf(b.collation)];
  const byCharset = (CHARSET_RANKS.get(aCharset) ?? 1) - (CHARSET_RANKS.get(bCharset) ?? 1);
  if (byCharset !== 0) return byCharset > 0 ? a : b;
  if (a.strength === "explicit") {
    const detail = `COLLATE asks for both ${a.collation} and ${b.collation} here. Keep one of them.`;
    throw new TindraError("COLLATION_MISMATCH.EXPLICIT", detail, { span });
  }
  if (aCharset !== bCharset) throw mismatch([a, b], span);
  return (
    [a, b].find(({ collation }) => isBin(collation)) ?? { ...a, collation: `${aCharset}_bin`, strength: "conflict" }
  );
}

export function mismatch(types: readonly StringType[], span?: Span): TindraError {
  const names = new Set(types.filter((type) => strengthOf(type) === "implicit").map(({ collation }) => collation));
  const collations = names.size > 1 ? `the collations ${[...names].join(" and ")}` : "different collations";
  const [example = "utf8mb4_bin"] = names;
  const detail = `Strings of ${collations} meet here. Choose one, as in \`name COLLATE ${example}\`.`;
  return new TindraError("COLLATION_MISMATCH.IMPLICIT", detail, { span });
}
