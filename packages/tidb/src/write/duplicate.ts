import { TindraError } from "@tindra/core";
import { decodeComparableInt, describeKey } from "@tindra/tidb-codec";
import type { DuplicateKey } from "@tindra/tikv";
import { physicalIds } from "../schema/columns.ts";
import type { WrittenTable } from "./job.ts";

export function duplicateEntry(tables: readonly WrittenTable[], { key }: DuplicateKey): TindraError {
  const id = Number(decodeComparableInt(key, 1));
  const { table, newCollations } = tables.find((each) => physicalIds(each.table).includes(id))!;
  const { index, values } = describeKey({ ...table, id }, key, newCollations);
  return new TindraError(
    "DUPLICATE_KEY",
    `Duplicate entry '${values}' for key '${table.name}.${index}'. Nothing was written.`,
  );
}
