/** A part of a statement, which is left out unless it is text. */
export type Word = string | false | undefined;

export function join(...words: readonly Word[]): string {
  return words.filter(Boolean).join(" ");
}

export function bracket(items: readonly string[]): string {
  return `(${items.join(", ")})`;
}
