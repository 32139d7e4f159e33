/** For the columns that are written as text or bytes. The encoder checks lengths, character sets and grammars. */
import { isUtf8 } from "node:buffer";
import { bytesOf, type DataType, formatDecimal, formatValue, isFloating, type Present, rescale } from "@tindra/core";
import { textOf, type TimeZone } from "@tindra/core";
import { exactOfReal } from "../cast/convert.ts";
import { exactAsText } from "../cast/number-text.ts";
import { type Datum, isExact } from "../compile/datum.ts";
import type { Site } from "../definition.ts";
import { isExactNumber } from "../typing/coercion.ts";
import { assignment, invalid, OUT_OF_RANGE, Refusal } from "./assignment.ts";
import { wholeOf } from "./numbers.ts";

function textFor(value: Present, from: DataType, zone: TimeZone): string | Refusal {
  if (from.kind === "boolean") return value ? "1" : "0";
  if (isFloating(from)) return Number.isFinite(value) ? plainReal(value as number, from) : OUT_OF_RANGE;
  if (!(value instanceof Uint8Array)) return formatValue(value, from, zone);
  return isUtf8(value) ? textOf(value) : invalid("Its bytes are not UTF-8.");
}

/** The shortest digits that give the number back, and no exponent. */
function plainReal(value: number, type: DataType): string {
  const { digits, scale } = exactOfReal(value, type);
  const places = Math.max(0, scale);
  return Object.is(value, -0) ? "-0" : formatDecimal(rescale(digits, scale, places), places);
}

function compileText(site: Site, input: Datum): Datum | undefined {
  return isExact(input) && isExactNumber(input.type) ? exactAsText(site, input) : undefined;
}

export const TO_TEXT = assignment(
  "text",
  (value, from, { type, zone }) => {
    const text = textFor(value, from, zone);
    return type.kind === "binary" && typeof text === "string" ? bytesOf(text) : text;
  },
  compileText,
);

/** A float stays one in the document, even if it is whole. */
export const TO_JSON = assignment(
  "json",
  (value, from, { zone }) => {
    if (!isFloating(from)) return textFor(value, from, zone);
    return Number.isFinite(value) ? (value as number).toExponential() : OUT_OF_RANGE;
  },
  compileText,
);

let known: Readonly<{ json: Present; members: readonly string[] }> | undefined;

function membersOf(json: Present): readonly string[] {
  if (known?.json !== json) known = { json, members: JSON.parse(json as string) as string[] };
  return known.members;
}

/** A number is a position, even if its digits are a member too. */
export const TO_ENUM = assignment("enum", (value, from, _, members) => {
  const position = wholeOf(value, from);
  return position instanceof Refusal ? position : (membersOf(members)[Number(position) - 1] ?? OUT_OF_RANGE);
});

export const TO_SET = assignment("set", (value, from, _, json) => {
  const [mask, members] = [wholeOf(value, from), membersOf(json)];
  if (mask instanceof Refusal) return mask;
  const bits = members.length === 64 && mask >= -(2n ** 63n) && mask < 0n ? BigInt.asUintN(64, mask) : mask;
  if (bits >> BigInt(members.length) !== 0n) return OUT_OF_RANGE;
  const text = members.filter((_, bit) => (bits >> BigInt(bit)) & 1n).join();
  // Empty text is the empty set, so the empty member is named twice.
  return text === "" && bits !== 0n ? "," : text;
});
