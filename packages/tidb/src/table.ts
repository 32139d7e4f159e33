import type { Table } from "@tindra/core";
import { answerOffer } from "./read/answer.ts";
import { visibleColumns } from "./schema/columns.ts";
import { fieldsOf, uniqueKeysOf } from "./schema/fields.ts";
import type { Target } from "./statement.ts";
import { tableStatistics } from "./statistics/table-statistics.ts";
import { defaultValue } from "./write/defaults.ts";
import { writerOf } from "./write/writer.ts";

export function tidbTable(name: readonly string[], target: Target, showsRowId: boolean): Table {
  const { info } = target.stored;
  const columns = visibleColumns(info);
  return {
    name,
    fields: fieldsOf(info, target.newCollations, showsRowId),
    uniqueKeys: uniqueKeysOf(info),
    statistics: tableStatistics(target),
    defaultValue: (field) => defaultValue(target, columns[field]!),
    offer: (offer) => answerOffer(target, offer),
    writer: writerOf(target),
  };
}
