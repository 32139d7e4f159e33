import type { Present, Value } from "@tindra/core";
import type { Operation } from "../definition.ts";

/** TiDB gives NULL for a longer result. */
const MAX_PADDED_LENGTH = 16_777_216;

function ofText(
  name: string,
  apply: (text: string, ...rest: readonly Present[]) => Value,
  givesNull = false,
): Operation {
  return { name, givesNull, evaluate: ([text, ...rest]) => apply(text as string, ...rest) };
}

/** Each character maps to one, so `ß` stays as it is, and a final `Σ` becomes `σ`. */
function upper(character: string): string {
  const mapped = character.toUpperCase();
  if ([...mapped].length === 1) return mapped;
  // Greek letters with a subscript iota have a capital that keeps it.
  const capital = [8, 9].map((step) => String.fromCodePoint(character.codePointAt(0)! + step));
  return capital.find((each) => each.toLowerCase() === character) ?? character;
}

function lower(character: string): string {
  return [...character.toLowerCase()][0]!;
}

function withoutPrefixes(text: string, part: Present = " "): string {
  const { length } = part as string;
  let start = 0;
  while (length > 0 && text.startsWith(part as string, start)) start += length;
  return text.slice(start);
}

function withoutSuffixes(text: string, part: Present = " "): string {
  const { length } = part as string;
  let end = text.length;
  while (length > 0 && text.endsWith(part as string, end)) end -= length;
  return text.slice(0, end);
}

function padded(name: string, join: (text: string, padding: string) => string): Operation {
  const apply = (text: string, wanted: Present, pad: Present): Value => {
    const [characters, length, filler] = [[...text], Number(wanted), [...(pad as string)]];
    if (length < 0 || length > MAX_PADDED_LENGTH) return null;
    if (length <= characters.length) return characters.slice(0, length).join("");
    if (filler.length === 0) return "";
    const missing = length - characters.length;
    return join(
      text,
      (pad as string).repeat(Math.floor(missing / filler.length)) + filler.slice(0, missing % filler.length).join(""),
    );
  };
  return ofText(name, apply, true);
}

export const TEXTS: readonly Operation[] = [
  ofText("upper", (text) => Array.from(text, upper).join("")),
  ofText("lower", (text) => Array.from(text, lower).join("")),
  ofText("ltrim", withoutPrefixes),
  ofText("rtrim", withoutSuffixes),
  ofText("trim", (text, part) => withoutSuffixes(withoutPrefixes(text, part), part)),
  ofText("substring", (text, position, length = Infinity) => {
    const characters = [...text];
    const start = Number(position) < 0 ? characters.length + Number(position) : Number(position) - 1;
    return start < 0 ? "" : characters.slice(start, start + Math.max(0, Number(length))).join("");
  }),
  ofText("left", (text, count) => [...text].slice(0, Math.max(0, Number(count))).join("")),
  ofText("right", (text, count) => (Number(count) > 0 ? [...text].slice(-Number(count)).join("") : "")),
  ofText("substring_index", (text, delimiter, count) => {
    if (delimiter === "" || count === 0n) return "";
    const parts = text.split(delimiter as string);
    return (Number(count) > 0 ? parts.slice(0, Number(count)) : parts.slice(Number(count))).join(delimiter as string);
  }),
  ofText("field", (text, ...members) => BigInt(members.indexOf(text) + 1)),
  padded("lpad", (text, padding) => padding + text),
  padded("rpad", (text, padding) => text + padding),
  // As a pattern of Spark's, whose escape is a backslash and may stand only before %, _ and itself.
  ofText("like_pattern", (pattern, escape) => {
    const characters = [...pattern];
    let result = "";
    for (let at = 0; at < characters.length; at++) {
      const isEscape = characters[at] === escape;
      const character = isEscape && at + 1 < characters.length ? characters[++at]! : characters[at]!;
      result += character === "\\" || (isEscape && "%_".includes(character)) ? `\\${character}` : character;
    }
    return result;
  }),
];
