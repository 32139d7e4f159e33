/** A value has several stored forms: keys and old rows hold whole words, and other writers chose decimals' precision. */
import { rescale } from "@tindra/core";
import { decodeDecimal, encodeDecimal } from "../bytes/decimal.ts";
import { codecOf } from "../columns/codecs.ts";
import { readWord, type Sign, signOf, writeWord } from "../columns/integer.ts";
import type { TypedColumn } from "../schema/field-type.ts";
import { type CellBatch, cellKernel, type Cells } from "./cells.ts";
import { memoize } from "./kernels.ts";

const shortestWord = memoize((sign: Sign) =>
  cellKernel(({ fn, cell, output }) => output.skip(writeWord(fn, readWord(fn, cell, sign), output.at, sign))),
);

/** The form that TiDB would write today, from which it also makes keys. */
export function canonicalCells(batch: CellBatch, column: TypedColumn, cells: Cells): Cells {
  const { datum } = codecOf(column);
  if (datum === "int" || datum === "uint" || datum === "duration") {
    return batch.map(shortestWord(signOf(datum)), cells, { writes: 8 * batch.rows });
  }
  if (datum !== "decimal") return cells;
  const { flen, decimal } = column.type;
  return batch.convert(cells, (cell) => {
    if (cell[0] === flen && cell[1] === decimal) return cell;
    const { digits, scale } = decodeDecimal(cell);
    return encodeDecimal(rescale(digits, scale, decimal), flen, decimal);
  });
}
