import { textOf } from "@tindra/core";
import { corrupt } from "../bytes/corrupt.ts";

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** A view of JSON that another version of TiDB may have written: what is absent or null reads as empty. */
export class Json {
  readonly #value: unknown;

  private constructor(value: unknown) {
    this.#value = value;
  }

  /** Integers too long for a double are kept as their digits, which `text` gives. */
  static parse(bytes: Uint8Array): Json {
    const quoteIfLong = (token: string): string => (/^-?\d{16,}$/.test(token) ? `"${token}"` : token);
    try {
      return new Json(JSON.parse(textOf(bytes).replace(STRING_OR_NUMBER, quoteIfLong)));
    } catch {
      throw corrupt("A stored schema is not JSON");
    }
  }

  /** Several times as quick, but long integers are rounded, and what is not JSON is absent. */
  static skim(bytes: Uint8Array): Json {
    try {
      return new Json(JSON.parse(textOf(bytes)));
    } catch {
      return new Json(undefined);
    }
  }

  get isPresent(): boolean {
    return this.#value !== undefined && this.#value !== null;
  }

  get text(): string {
    return this.isPresent ? String(this.#value) : "";
  }

  get number(): number {
    return Number(this.#value ?? 0);
  }

  get isTrue(): boolean {
    return this.#value === true;
  }

  get items(): Json[] {
    return Array.isArray(this.#value) ? this.#value.map((item) => new Json(item)) : [];
  }

  at(field: string): Json {
    return new Json(this.isPresent ? (this.#value as Record<string, unknown>)[field] : undefined);
  }
}
