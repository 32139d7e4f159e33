import { weigh, type WeightTableName, weightTable } from "./collation/weights.ts";
import { unsupported } from "./errors/error.ts";

export * from "./collation/weights.ts";

/** A collation by its lower-case TiDB name, or Spark's `utf8_binary`. Any name can be carried; not all can be ordered. */
export type Collation = string;

/** Spark's default: strings compare by their UTF-8 bytes. */
export const BYTEWISE: Collation = "utf8_binary";

/** How a string becomes its sort key, whose bytes decide its equality and order. */
export type Order = Readonly<{
  /** Whether trailing spaces are dropped first. */
  pads: boolean;
  /** Without weights, the key is the bytes. */
  weights?: WeightTableName;
}>;

const BYTES: Order = { pads: false };
const PADDED_BYTES: Order = { pads: true };
const GENERAL: Order = { pads: true, weights: "general" };
const UNICODE_4: Order = { pads: true, weights: "unicode4" };
const UNICODE_9: Order = { pads: false, weights: "unicode9" };

const ORDERS: ReadonlyMap<Collation, Order> = new Map([
  [BYTEWISE, BYTES],
  ["binary", BYTES],
  ["utf8mb4_0900_bin", BYTES],
  ["utf8mb4_bin", PADDED_BYTES],
  ["utf8_bin", PADDED_BYTES],
  ["ascii_bin", PADDED_BYTES],
  ["latin1_bin", PADDED_BYTES],
  ["utf8mb4_general_ci", GENERAL],
  ["utf8_general_ci", GENERAL],
  ["utf8mb4_unicode_ci", UNICODE_4],
  ["utf8_unicode_ci", UNICODE_4],
  ["utf8mb4_0900_ai_ci", UNICODE_9],
]);

export const ORDERED_COLLATIONS: readonly Collation[] = [...ORDERS.keys()];

export function canOrder(collation: Collation): boolean {
  return ORDERS.has(collation);
}

/** Refuses a collation whose weights we do not have. */
export function requireOrder(collation: Collation): Order {
  const order = ORDERS.get(collation);
  if (order) return order;
  throw unsupported(
    `Comparing, matching, grouping or sorting strings of collation ${collation}`,
    "Give them another, as in `name COLLATE utf8mb4_bin`.",
  );
}

/** Whether only identical strings are equal. */
export function isBytewise(collation: Collation): boolean {
  return ORDERS.get(collation) === BYTES;
}

export function padsSpaces(collation: Collation): boolean {
  return ORDERS.get(collation)?.pads === true;
}

export function hasWeights(collation: Collation): boolean {
  return ORDERS.get(collation)?.weights !== undefined;
}

export function sameOrder(a: Collation, b: Collation): boolean {
  return canOrder(a) && ORDERS.get(a) === ORDERS.get(b);
}

/** The bytes that TiDB puts in an index key, and gives as `WEIGHT_STRING`. */
export function sortKey(text: Uint8Array, collation: Collation): Uint8Array {
  let end = text.length;
  if (padsSpaces(collation)) while (end > 0 && text[end - 1] === 0x20) end--;
  return unpaddedSortKey(end < text.length ? text.subarray(0, end) : text, collation);
}

/** The key of a text that others continue, in which trailing spaces therefore count. */
export function unpaddedSortKey(text: Uint8Array, collation: Collation): Uint8Array {
  const { weights } = requireOrder(collation);
  return weights ? weigh(text, weightTable(weights)) : text;
}
