export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;
export const DOUBLE_QUOTE = 0x22;
export const BACKSLASH = 0x5c;

/** A byte that never occurs in UTF-8, and so stands for a special character that is switched off. */
export const NO_BYTE = 0xff;

export function isLineBreak(byte: number | undefined): boolean {
  return byte === LF || byte === CR;
}
