/** Checks of what callers pass, since JavaScript's callers have no types. */
import { didYouMean, TindraError } from "@tindra/core";

export function invalidArgument(detail: string): TindraError {
  return new TindraError("INVALID_ARGUMENT", detail);
}

/** False for a Map, a URL and the like, which have no properties to list and so would pass for empty. */
export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

/** A misspelt option must not pass for an absent one: `datadir` would give a store that vanishes on exit. */
export function checkOptionNames(caller: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) throw invalidArgument(`Give ${caller} an object with any of ${known.join(", ")}.`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw invalidArgument(`${caller} has no option \`${unknown}\`.${didYouMean(unknown, known)}`);
}
