import { didYouMean, TindraError } from "@tindra/core";

/** A misspelt option must not pass for an absent one: `datadir` would give a store that vanishes on exit. */
export function checkOptionNames(caller: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw new TindraError("INVALID_ARGUMENT", `Give ${caller} an object with any of ${known.join(", ")}.`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new TindraError("INVALID_ARGUMENT", `${caller} has no option \`${unknown}\`.${didYouMean(unknown, known)}`);
}
