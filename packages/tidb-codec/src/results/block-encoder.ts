/** Writes the layout that `block-types.ts` describes, as TiFlash would. */
import { type Column, type FixedColumn, rescale, type Width } from "@tindra/core";
import { load, routine } from "@tindra/wasm";
import { type CellBatch, cellKernel } from "../batch/cells.ts";
import { storedCells } from "../batch/column-cells.ts";
import { ifNull, putValidity } from "../batch/kernels.ts";
import { afterPrefix } from "../batch/key-cells.ts";
import { putIntegers } from "../batch/slots.ts";
import { wideBlockDecimal } from "../bytes/column-decimal.ts";
import { decodeDecimal } from "../bytes/decimal.ts";
import { uvarint } from "../bytes/varint.ts";
import { VECTOR_HEADER_BYTES } from "../bytes/vector.ts";
import { Flag, hasFlag, isWideDecimal, type TypedColumn } from "../schema/field-type.ts";
import { blockTypeName, parseBlockType } from "./block-types.ts";
import { packed, type Part, type Span, wholeWord, zerosForNull } from "./parts.ts";

const MAX_LENGTH_BYTES = 5;

const markNulls = routine(["i32", "i32", "i32"], [], (fn, validity, rows, nullMap) =>
  fn.for(0, rows, (row) => ifNull(fn, validity, row, () => fn.store(1, nullMap.add(row), 1))),
);

const withLength = cellKernel(
  ({ cell, output }) => {
    output.uvarint(cell.end.sub(cell.start).toI64U());
    output.append(cell);
  },
  ({ output }) => output.byte(0),
);

const vectorLength = cellKernel(({ cell, output }) => output.word(load.i32(cell.start).toI64U()));

const counted = (text: string): Buffer[] => [uvarint(Buffer.byteLength(text)), Buffer.from(text)];

export function encodeBlock(batch: CellBatch, columns: readonly TypedColumn[], values: readonly Column[]): Part[] {
  const encoded = columns.flatMap((column, index): Part[] => {
    const [name, own] = [blockTypeName(column.type), values[index]!];
    const isNullable = !hasFlag(column.type, Flag.notNull) || own.validity !== undefined;
    return [
      ...counted(column.name),
      ...counted(isNullable ? `Nullable(${name})` : name),
      ...(isNullable ? [nullMap(batch, own)] : []),
      ...body(batch, column, name, own),
    ];
  });
  return [uvarint(columns.length), uvarint(batch.rows), ...encoded];
}

function nullMap({ workspace, rows }: CellBatch, values: Column): Span {
  const address = workspace.allocateZeroed(rows);
  if (values.validity) workspace.link(markNulls)(putValidity(workspace, values, rows), rows, address);
  return { address, length: rows };
}

function body(batch: CellBatch, column: TypedColumn, typeName: string, values: Column): Part[] {
  const { workspace, rows } = batch;
  const type = parseBlockType(typeName);
  if ("width" in type && type.kind !== "date" && !isWideDecimal(column.type)) {
    const address = putIntegers(workspace, values as FixedColumn, rows, type.width as Width);
    return [{ address, length: rows * type.width }];
  }
  const cells = storedCells(batch, column, values);
  if (type.kind === "string")
    return [packed(batch, [batch.map(withLength, cells, batch.grown(cells, MAX_LENGTH_BYTES))])];
  if (type.kind === "decimal") {
    const asImage = (cell: Buffer): Buffer => {
      const { digits, scale } = decodeDecimal(cell);
      return wideBlockDecimal(rescale(digits, scale, type.scale));
    };
    return [packed(batch, [zerosForNull(batch, batch.convert(cells, asImage), type.width)])];
  }
  const words = batch.map(type.kind === "vector" ? vectorLength : wholeWord, cells, { writes: 8 * rows });
  const fixed = packed(batch, [zerosForNull(batch, words, 8)]);
  if (type.kind !== "vector") return [fixed];
  return [fixed, packed(batch, [batch.map(afterPrefix, cells, { argument: VECTOR_HEADER_BYTES })])];
}
