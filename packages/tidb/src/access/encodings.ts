import { choiceSetting } from "@tindra/core";
import { type ColumnInfo, type FieldType, handleColumns, type IndexInfo, type TableInfo } from "@tindra/tidb-codec";

export const RESULT_ENCODINGS = ["default", "chunk", "chblock"] as const;
export type ResultEncoding = (typeof RESULT_ENCODINGS)[number];
export const CODEC_FORMAT = choiceSetting({ key: "", description: "", default: "chunk" }, RESULT_ENCODINGS);
export const canEncode = (_: ResultEncoding, __: FieldType): boolean => false;
export const indexHolds = (table: TableInfo, index: IndexInfo, column: ColumnInfo, _: boolean): boolean =>
  index.parts.some(({ offset, prefixLength }) => offset === column.offset && !prefixLength) ||
  (table.handle !== "common" && handleColumns(table).includes(column));
