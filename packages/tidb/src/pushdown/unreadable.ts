/**
 * Some stored values are an error to read, such as 2 in a TINYINT(1). Work that reads such a column in the store sends
 * those values back, whatever else it does, so that the decoder fails as it would without the pushdown.
 */
import { Tp } from "@tindra/tidb-codec";
import { isRealDate, storedColumn } from "./columns.ts";
import type { ScannedColumn } from "./scope.ts";
import { apply, compare, integer, not, type Term } from "./term.ts";

/** True where the column holds such a value. Undefined if it never does, or if no work on it is pushed. */
export function holdsUnreadable({ attribute: { type: ours }, column }: ScannedColumn): Term | undefined {
  const [stored, { tp, flen, reading }] = [storedColumn(column), column.type];
  if (ours.kind === "boolean") return not(apply("InInt", [stored, integer(0), integer(1)]));
  if (tp === Tp.bit && flen === 64 && ours.kind === "bigint")
    return compare(apply("CastIntAsInt", [stored]), "LT", integer(0));
  return reading === "strict" ? not(isRealDate(stored)) : undefined;
}
