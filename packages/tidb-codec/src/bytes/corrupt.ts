import { TindraError } from "@tindra/core";

export function corrupt(finding: string): TindraError {
  return new TindraError("CORRUPT_DATA", `${finding}. The data is damaged, or in a format that Tindra does not know.`);
}
