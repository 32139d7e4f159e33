/** Row format 1 is pairs of datums: a column id, then its value. TiDB has not written it by default since 4.0. */
import { BINARY, type BytesColumn, columnOf } from "@tindra/core";
import { corrupt } from "../bytes/corrupt.ts";
import { cellForm, type Datum, DatumReader } from "../bytes/datum.ts";
import { LARGE_ROW, ROW_FORMAT_2, ROW_HEADER_BYTES } from "./row-format.ts";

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
