import { type TindraError, unsupported } from "@tindra/core";
import { type Cursor, type Refusals, spanOf } from "../cursor.ts";

const ADVICE = "On a cluster, run this statement in TiDB, with a MySQL client.";

/** Stops at DDL that TiDB has and we do not. */
export function refuseDdl(cursor: Cursor, refusals: Refusals): void {
  cursor.refuse(refusals, ADVICE);
}

/** For such DDL where the cursor stands. */
export function unsupportedDdl(cursor: Cursor, feature: string): TindraError {
  return unsupported(feature, ADVICE, spanOf(cursor.peek()));
}
