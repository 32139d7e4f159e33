/**
 * The layouts of a table's records and index entries.
 *
 * An entry is distinct when its index is unique and none of its values is NULL. Its handle is then in its value, and
 * otherwise at the end of its key. A key holds a string's sort key, so what that loses goes in the value too, as a row
 * of "restored data". An index value is one of:
 *
 *   old         the integer handle, or "0"                       when there is nothing else to hold
 *   version 0   tail length, [common handle], [restored], tail   the tail is the integer handle, or padding
 *   version 1   00 7d 01, [common handle], [restored]            in every table with a common handle of version 1
 */
import { hasWeights, padsSpaces, sortKey, unsupported } from "@tindra/core";
import { GROUP_BYTES } from "../bytes/comparable.ts";
import { DatumFlag } from "../bytes/datum.ts";
import { decimalBytes } from "../bytes/decimal.ts";
import { indexPrefix, recordPrefix } from "../bytes/keys.ts";
import { codecOf } from "../columns/codecs.ts";
import { countsBytes, type FieldType, Flag, hasFlag, isTextType, Tp } from "../schema/field-type.ts";
import { losesOnlySpaces, needsRestoring } from "../schema/restored-data.ts";
import { clusteredIndex, type ColumnInfo, handleColumns } from "../schema/table-info.ts";
import type { IndexInfo, IndexPart, TableInfo } from "../schema/table-info.ts";
import type { CellBatch, Cells } from "./cells.ts";
import { THROUGH_TIDB } from "./column-cells.ts";
import { concatenate, concatenateEither, distinctFlags } from "./concatenate.ts";
import { commonHandleInValue, countSpaces, integerHandle, integerHandleInValue, keyDatum } from "./key-cells.ts";
import { PADDED_VALUE_BYTES, paddedValue, trimSpaces } from "./key-cells.ts";
import { packOldRows } from "./row-format-1.ts";
import { packRows, type RowField } from "./row-format.ts";
import { checkText, cutToPrefix, MAX_CODE_POINT } from "./strings.ts";

export type RowFormat = 1 | 2;

/** A shorter common handle is padded with zeros, so that it cannot pass for an integer one. */
const MIN_COMMON_HANDLE_BYTES = 9;
export const VERSION_1_HEADER = [0x00, 0x7d, 0x01];

/** `flags` is the address of a byte for each row, which says whether its entry is distinct. */
export type EntryKeys = Readonly<{ keys: Cells; flags: number }>;

/** Builds the entries of one batch of rows. */
export class TableEntries {
  readonly #batch: CellBatch;
  readonly #table: TableInfo;
  readonly #newCollations: boolean;
  readonly #cellsById: ReadonlyMap<number, Cells>;
  readonly #handleParts: readonly IndexPart[];
  readonly #handle: Cells;

  constructor(batch: CellBatch, table: TableInfo, newCollations: boolean, cellsById: ReadonlyMap<number, Cells>) {
    this.#batch = batch;
    this.#table = table;
    this.#newCollations = newCollations;
    this.#cellsById = cellsById;
    this.#handleParts = clusteredIndex(table)?.parts ?? [];
    this.#handle = table.handle === "common" ? this.#commonHandle() : this.#integerHandle();
  }

  recordKeys(): EntryKeys {
    const parts = [this.#batch.constant(recordPrefix(this.#table.id)), this.#handle];
    return { keys: concatenate(this.#batch, parts), flags: distinctFlags(this.#batch, true, []) };
  }

  recordValues(format: RowFormat): Cells {
    const fields = this.#table.columns
      .filter((column) => !this.#isReadFromKey(column))
      .map((column) => ({
        id: column.id,
        kind: codecOf(column).datum,
        cells: this.#cellsById.get(column.id)!,
        listsNull: column.default !== undefined || column.originDefault !== undefined,
      }));
    return format === 1 ? packOldRows(this.#batch, fields) : packRows(this.#batch, fields);
  }

  indexKeys({ id, unique, parts }: IndexInfo): EntryKeys {
    const flags = distinctFlags(
      this.#batch,
      unique,
      parts.map(({ offset }) => this.#cellsOf({ offset })),
    );
    const key = [this.#batch.constant(indexPrefix(this.#table.id, id)), ...parts.map((part) => this.#keyDatums(part))];
    const handle = this.#table.handle === "common" ? [this.#handle] : [this.#bytes(DatumFlag.int), this.#handle];
    return { keys: concatenateEither(this.#batch, flags, key, [...key, ...handle]), flags };
  }

  indexValues(index: IndexInfo, flags: number): Cells {
    const isVersion1 = this.#table.handle === "common" && this.#table.commonHandleVersion === 1;
    return concatenateEither(this.#batch, flags, ...(isVersion1 ? this.#version1(index) : this.#version0(index)));
  }

  #version0({ parts }: IndexInfo): [ifDistinct: Cells[], otherwise: Cells[]] {
    const isRestored = parts.some((part) => this.#needsRestoring(part));
    const restored = this.#restoredData(isRestored ? parts.map((part) => this.#field(part, this.#cellsOf(part))) : []);
    const padded = restored.map((row) => this.#batch.map(paddedValue, row, this.#batch.grown(row, PADDED_VALUE_BYTES)));
    const otherwise = isRestored ? padded : [this.#bytes("0".charCodeAt(0))];
    const handle = this.#handleInValue();
    if (this.#table.handle === "common") return [[this.#bytes(0), handle, ...restored], otherwise];
    return [isRestored ? [this.#bytes(8), ...restored, handle] : [handle], otherwise];
  }

  #version1({ parts }: IndexInfo): [ifDistinct: Cells[], otherwise: Cells[]] {
    const lostOf = (sign: "int" | "uint") => (part: IndexPart) => {
      const cells = this.#cellsOf(part);
      if (!losesOnlySpaces(this.#typeOf(part))) return this.#field(part, cells);
      return this.#field(part, this.#batch.map(countSpaces(sign), cells, { writes: 8 * this.#batch.rows }));
    };
    const own = parts.filter((part) => !hasFlag(this.#typeOf(part), Flag.primaryKey));
    const ofHandle = this.#handleParts.map((part) => longerPrefix(part, parts));
    const restored = this.#restoredData([
      ...own.filter((part) => this.#needsRestoring(part)).map(lostOf("uint")),
      ...ofHandle.filter((part) => this.#needsRestoring(part)).map(lostOf("int")),
    ]);
    const header = this.#bytes(...VERSION_1_HEADER);
    return [
      [header, this.#handleInValue(), ...restored],
      [header, ...restored],
    ];
  }

  #restoredData(fields: readonly RowField[]): Cells[] {
    return fields.length > 0 ? [packRows(this.#batch, fields)] : [];
  }

  #field({ offset }: IndexPart, cells: Cells): RowField {
    return { id: this.#table.columns[offset]!.id, cells, listsNull: true };
  }

  #integerHandle(): Cells {
    const { id, type } = handleColumns(this.#table)[0]!;
    const kernel = integerHandle(hasFlag(type, Flag.unsigned) ? "uint" : "int");
    return this.#batch.map(kernel, this.#cellsById.get(id)!, { writes: 8 * this.#batch.rows });
  }

  #commonHandle(): Cells {
    // Only a decimal's datum can be shorter than the minimum.
    const lengths = this.#handleParts
      .map((part) => this.#typeOf(part))
      .map(({ tp, flen, decimal }) => (tp === Tp.decimal ? 1 + decimalBytes(flen, decimal) : MIN_COMMON_HANDLE_BYTES));
    const missing = lengths.reduce((left, length) => left - length, MIN_COMMON_HANDLE_BYTES);
    const padding = missing > 0 ? [this.#batch.constant(Buffer.alloc(missing))] : [];
    const datums = this.#handleParts.map((part) => this.#keyDatums(part));
    return concatenate(this.#batch, [...datums, ...padding]);
  }

  #handleInValue(): Cells {
    const kernel = this.#table.handle === "common" ? commonHandleInValue : integerHandleInValue;
    return this.#batch.map(kernel, this.#handle, this.#batch.grown(this.#handle, 3));
  }

  #keyDatums(part: IndexPart): Cells {
    const column = this.#table.columns[part.offset]!;
    const cells = this.#sortKeys(this.#cellsOf(part), column.type);
    const writes = Math.ceil(cells.maxBytes * (1 + 1 / GROUP_BYTES)) + (GROUP_BYTES + 2) * this.#batch.rows;
    return this.#batch.map(keyDatum(codecOf(column).datum), cells, { writes });
  }

  #sortKeys(cells: Cells, type: FieldType): Cells {
    if (!this.#newCollations || !isTextType(type)) return cells;
    if (hasWeights(type.collation)) return this.#batch.convert(cells, (text) => sortKey(text, type.collation));
    return padsSpaces(type.collation) ? this.#batch.map(trimSpaces, cells) : cells;
  }

  #cellsOf({ offset, prefixLength }: IndexPart): Cells {
    const { id, name, type } = this.#table.columns[offset]!;
    const cells = this.#cellsById.get(id)!;
    if (prefixLength === undefined) return cells;
    const cut = { argument: prefixLength };
    if (countsBytes(type)) return this.#batch.map(cutToPrefix("bytes"), cells, cut);
    // A stored latin1 value may be any bytes. TiDB rewrites those that are not UTF-8 as it cuts them, and we do not.
    const onFailure = (): Error =>
      unsupported(`Making a key from a prefix of \`${name}\`, where it is not UTF-8,`, THROUGH_TIDB);
    const text = this.#batch.map(checkText, cells, { argument: MAX_CODE_POINT, onFailure });
    return this.#batch.map(cutToPrefix("characters"), text, cut);
  }

  #isReadFromKey({ offset, type }: ColumnInfo): boolean {
    if (this.#table.handle === "integer") return hasFlag(type, Flag.primaryKey);
    const part = this.#handleParts.find((each) => each.offset === offset);
    return part !== undefined && part.prefixLength === undefined && !this.#needsRestoring(part);
  }

  #needsRestoring(part: IndexPart): boolean {
    return this.#newCollations && needsRestoring(this.#typeOf(part));
  }

  #typeOf({ offset }: IndexPart): FieldType {
    return this.#table.columns[offset]!.type;
  }

  #bytes(...bytes: number[]): Cells {
    return this.#batch.constant(Buffer.from(bytes));
  }
}

/** A column that is in both the handle and the index is restored as far as either holds it. */
function longerPrefix(ofHandle: IndexPart, indexParts: readonly IndexPart[]): IndexPart {
  const ofIndex = indexParts.find(({ offset }) => offset === ofHandle.offset) ?? ofHandle;
  return (ofIndex.prefixLength ?? Infinity) > (ofHandle.prefixLength ?? Infinity) ? ofIndex : ofHandle;
}
