/** Row format 1 is pairs of datums: a column id, then its value. TiDB has not written it by default since 4.0. */
import { BINARY, type BytesColumn, columnOf } from "@tindra/core";
import { load } from "@tindra/wasm";
import { corrupt } from "../bytes/corrupt.ts";
import { cellForm, type Datum, DatumFlag, type DatumKind, DatumReader } from "../bytes/datum.ts";
import { type CellBatch, cellKernel, type Cells, type CellStep } from "./cells.ts";
import { concatenate } from "./concatenate.ts";
import { valueDatums } from "./datum-cells.ts";
import { LARGE_ROW, ROW_FORMAT_2, ROW_HEADER_BYTES, type RowField } from "./row-format.ts";

const MAX_ID_DATUM_BYTES = 6;

function appendWithId({ cell, output, argument: id }: CellStep): void {
  output.byte(DatumFlag.varint);
  output.uvarint(id.toI64U().shl(1));
  output.append(cell);
}

const withId = cellKernel(appendWithId);
const withIdUnlessNull = cellKernel((step) =>
  step.fn.if(load.u8(step.cell.start).ne(DatumFlag.null), () => appendWithId(step)),
);

/** A stored value cannot be empty, so a row with no columns is one NULL. */
const nullIfEmpty = cellKernel(({ fn, cell, output }) =>
  fn.if(
    cell.start.eq(cell.end),
    () => output.byte(DatumFlag.null),
    () => output.append(cell),
  ),
);

/** The fields go in the order given, which for TiDB is that of the table's columns. */
export function packOldRows(batch: CellBatch, fields: readonly (RowField & Readonly<{ kind: DatumKind }>)[]): Cells {
  const pairs = fields.map(({ id, kind, cells, listsNull }) => {
    const datums = valueDatums(batch, kind, cells);
    const options = { ...batch.grown(datums, MAX_ID_DATUM_BYTES), argument: id };
    return batch.map(listsNull ? withId : withIdUnlessNull, datums, options);
  });
  const rows = concatenate(batch, pairs);
  return concatenate(batch, [batch.map(nullIfEmpty, rows, batch.grown(rows, 1))]);
}

/** Rewrites the rows of format 1 in format 2, which the kernels read. */
export function upgradeRows({ offsets, data }: BytesColumn, count: number): BytesColumn {
  const rows = Array.from({ length: count }, (_, row) => data.subarray(offsets[row], offsets[row + 1]));
  const upgraded = rows.map((row) => (row[0] === ROW_FORMAT_2 ? row : largeRow(readFields(row))));
  return columnOf(upgraded, BINARY) as BytesColumn;
}

type Field = Readonly<{ id: number; datum: Datum }>;

function readFields(row: Uint8Array): Field[] {
  const reader = new DatumReader(row);
  const fields: Field[] = [];
  while (!reader.isDone) {
    const id = reader.read();
    if (id === null && row.length === 1) break;
    if (id?.kind !== "int") throw corrupt("A stored row is malformed");
    fields.push({ id: Number(id.value), datum: reader.read() });
  }
  return fields.sort((a, b) => a.id - b.id);
}

function largeRow(fields: readonly Field[]): Buffer {
  const present = fields.flatMap(({ id, datum }) => (datum ? [{ id, bytes: cellForm(datum) }] : []));
  const nulls = fields.filter(({ datum }) => datum === null);
  const header = Buffer.alloc(ROW_HEADER_BYTES);
  header.set([ROW_FORMAT_2, LARGE_ROW]);
  header.writeUInt16LE(present.length, 2);
  header.writeUInt16LE(nulls.length, 4);
  let end = 0;
  const words = [...[...present, ...nulls].map(({ id }) => id), ...present.map(({ bytes }) => (end += bytes.length))];
  return Buffer.concat([header, new Uint8Array(Uint32Array.from(words).buffer), ...present.map(({ bytes }) => bytes)]);
}
