import { isDateType } from "@tindra/tidb-codec";
import type { Scope } from "../pushdown/scope.ts";
import type { Target } from "../statement.ts";

/** A scan has read a zero date as NULL, in one of its columns. Warns once a table. */
export function noteZeroDates({ statement, stored: { info } }: Target, { scanned }: Pick<Scope, "scanned">): void {
  if (statement.zeroDates.has(info.id) || !scanned.some(({ column }) => isDateType(column.type))) return;
  statement.zeroDates.add(info.id);
  statement.warn(
    `The table \`${info.name}\` has zero dates, such as 0000-00-00, or invalid ones. They are read as NULL.`,
  );
}
