import stringWidth from "string-width";

const NAMED: Readonly<Record<string, string>> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

/** Escapes what a terminal would obey rather than show: control characters, and those that reverse the direction. */
export function printable(text: string): string {
  const escape = (character: string): string =>
    NAMED[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return text.replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, escape);
}

export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

export function displayWidth(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text);
}
