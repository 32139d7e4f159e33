import { SYSTEM_DATABASE } from "@tindra/tidb-codec";
import type { Schema } from "./schema.ts";
import { readSystemTable } from "./system-table.ts";

/** Whether strings follow their collations. A cluster that was upgraded may still compare their bytes. */
export async function readNewCollations(schema: Schema): Promise<boolean> {
  const table = await schema.table(SYSTEM_DATABASE, "tidb");
  // With no condition on a string, the answer that we are after makes no difference to this read.
  const query = { select: ["variable_name", "variable_value"], newCollations: false };
  const rows = table && (await readSystemTable(schema.snapshot, table.info, query));
  return rows?.some(([name, value]) => name === "new_collation_enabled" && value === "True") ?? false;
}
