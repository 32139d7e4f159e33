import { type Token, tokenize } from "./lexer.ts";

export type Script = Readonly<{
  /** Each without its `;`, with its offset in the script. Pieces that hold only comments are left out. */
  statements: readonly Readonly<{ text: string; start: number }>[];
  /** Whether only blanks and comments follow the last `;`, so that a shell need not ask for more. */
  complete: boolean;
}>;

export function splitScript(script: string): Script {
  const statements: { text: string; start: number }[] = [];
  let first: Token | undefined;
  let end = 0;
  const finish = (): void => {
    if (first) statements.push({ text: script.slice(first.start, end), start: first.start });
    first = undefined;
  };
  for (const token of tokenize(script)) {
    if (token.key === ";") finish();
    else if (token.kind !== "end") [first, end] = [first ?? token, token.end];
  }
  const complete = first === undefined;
  finish();
  return { statements, complete };
}
