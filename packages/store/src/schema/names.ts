import { TindraError } from "@tindra/core";

const MAX_NAME_LENGTH = 64;

export function invalid(detail: string): TindraError {
  return new TindraError("INVALID_SCHEMA_DEFINITION", detail);
}

export function checkName(what: string, name: string): void {
  if (name === "" || name.endsWith(" "))
    throw invalid(`${what} cannot have an empty name, or one that ends in a space.`);
  if ([...name].length > MAX_NAME_LENGTH) {
    throw invalid(`${what} can have a name of at most ${MAX_NAME_LENGTH} characters, which \`${name}\` exceeds.`);
  }
}

/** A name as TiDB's JSON has it. */
export function nameJson(name: string): Readonly<{ O: string; L: string }> {
  return { O: name, L: name.toLowerCase() };
}
