import { parseExact } from "@tindra/core";

export function quoteName(name: string): string {
  return `\`${name.replaceAll("`", "``")}\``;
}

/** Doubling, unlike `\'`, keeps the text inside its quotes whether or not the server takes backslashes as escapes. */
export function quoteText(text: string): string {
  return `'${text.replace(/['\\]/g, "$&$&")}'`;
}

/** Whatever is not a number stays text. */
export function quoteNumber(text: string): string {
  return parseExact(text) ? text : quoteText(text);
}
