import type { Callable } from "./routine.ts";
import type { StaticData } from "./static-data.ts";

/**
 * Bytes of WebAssembly as a tree, so that joining is cheap. A callable stands for its index, known only at assembly.
 * Static data takes no bytes: it only says that the code needs it.
 */
export type Code = number | Callable | StaticData | readonly Code[];

export function isList(code: Code): code is readonly Code[] {
  return Array.isArray(code);
}

export function unsigned(value: number): Code {
  return value < 0x80 ? value : [(value & 0x7f) | 0x80, unsigned(value >>> 7)];
}

export function signed(value: number | bigint): Code {
  if (value >= -0x40 && value < 0x40) return Number(value) & 0x7f;
  if (typeof value === "number") return [(value & 0x7f) | 0x80, signed(value >> 7)];
  return [Number(value & 0x7fn) | 0x80, signed(value >> 7n)];
}

export function vector(items: readonly Code[]): Code {
  return [unsigned(items.length), items];
}
