import { unsupported } from "./errors/error.ts";

/** A collation by its lower-case TiDB name, or Spark's `utf8_binary`. Any name can be carried; few can be ordered. */
export type Collation = string;

/** Spark's default: strings compare by their UTF-8 bytes. */
export const BYTEWISE: Collation = "utf8_binary";

/** How a string becomes the key whose bytes decide its equality and order. */
export type SortKeyRule = "bytes" | "bytes-without-trailing-spaces";

const RULES: ReadonlyMap<Collation, SortKeyRule> = new Map([
  [BYTEWISE, "bytes"],
  ["binary", "bytes"],
  ["utf8mb4_0900_bin", "bytes"],
  ["utf8mb4_bin", "bytes-without-trailing-spaces"],
  ["utf8_bin", "bytes-without-trailing-spaces"],
  ["ascii_bin", "bytes-without-trailing-spaces"],
  ["latin1_bin", "bytes-without-trailing-spaces"],
]);

export function canOrder(collation: Collation): boolean {
  return RULES.has(collation);
}

/** Refuses a collation whose weights we do not have. */
export function sortKeyRule(collation: Collation): SortKeyRule {
  const rule = RULES.get(collation);
  if (rule) return rule;
  throw unsupported(
    `Comparing, matching, grouping or sorting strings of collation ${collation}`,
    "Cast them with CAST(... AS BINARY) to work on their bytes.",
  );
}

export function sortKey(text: Uint8Array, collation: Collation): Uint8Array {
  if (sortKeyRule(collation) === "bytes") return text;
  let end = text.length;
  while (end > 0 && text[end - 1] === 0x20) end--;
  return text.subarray(0, end);
}
