/** Cells to a column of a batch. Every decoder can end here, whatever its input and the column's type. */
import { i32, routine } from "@tindra/wasm";
import type { FixedCodec, TextForm } from "../columns/codec.ts";
import { codecOf } from "../columns/codecs.ts";
import { hasMembers, type TypedColumn } from "../schema/field-type.ts";
import { type CellBatch, type Cells, loadCell, Output } from "./cells.ts";
import { ColumnBuilder, DECODED, decodeLoop, type PendingColumn, unreadable } from "./column-builder.ts";
import { markNull, memoize } from "./kernels.ts";
import { memberNames } from "./member-names.ts";

const decodeFixed = memoize((codec: FixedCodec) =>
  routine(["i32", "i32", "i32", "i32", "i32"], DECODED, (fn, cells, stride, rows, slots, validity) =>
    decodeLoop(fn, codec, { slots, validity, first: i32(0) }, rows, (row, slot, exits, skip) => {
      const cell = loadCell(fn, cells, stride, row);
      fn.if(cell.start.isZero(), skip);
      codec.fromCell(fn, cell, slot, exits);
    }),
  ),
);

const totalLength = routine(["i32", "i32", "i32"], ["i32"], (fn, cells, stride, rows) => {
  const total = fn.let(i32(0));
  fn.for(0, rows, (row) => {
    const { start, end } = loadCell(fn, cells, stride, row);
    total.set(total.add(end.sub(start)));
  });
  fn.return(total);
});

const gatherStrings = routine(
  ["i32", "i32", "i32", "i32", "i32", "i32"],
  ["i32"],
  (fn, cells, stride, rows, offsets, data, validity) => {
    const [output, nulls] = [new Output(fn, fn.let(data)), fn.let(i32(0))];
    fn.for(0, rows, (row) => {
      const cell = loadCell(fn, cells, stride, row);
      output.append(cell);
      fn.store(4, offsets.add(row.shl(2)), output.at.sub(data), 4);
      fn.if(cell.start.isZero(), () => {
        markNull(fn, validity, row);
        nulls.set(nulls.add(1));
      });
    });
    fn.return(nulls);
  },
);

export function decodeCells(batch: CellBatch, column: TypedColumn, cells: Cells): PendingColumn {
  const { workspace, rows } = batch;
  const [codec, builder] = [codecOf(column), new ColumnBuilder(workspace, rows)];
  if (codec.kind === "fixed") {
    return builder.fixed(column.name, codec, (slots) => [
      workspace.link(decodeFixed(codec))(cells.address, cells.stride, rows, slots, builder.validity),
    ]);
  }
  const { address, stride } = codec.text ? printedCells(batch, column, codec.text, cells) : cells;
  return builder.strings(workspace.link(totalLength)(address, stride, rows) >>> 0, (offsets, data) =>
    workspace.link(gatherStrings)(address, stride, rows, offsets, data, builder.validity),
  );
}

function printedCells(batch: CellBatch, { name, type }: TypedColumn, form: TextForm, cells: Cells): Cells {
  const onFailure = (): Error => unreadable(name, form.unreadable);
  if (hasMembers(type)) return memberNames(batch, type, cells, onFailure);
  return batch.convert(cells, (cell) => {
    const text = form.print(cell);
    if (text === undefined) throw onFailure();
    return text;
  });
}
