/** The text of ENUM and SET values. The kernels take a table: the number of members, then where each name ends. */
import { type Body, type I32, i64, load, routine } from "@tindra/wasm";
import type { Cell } from "../columns/codec.ts";
import { readWord } from "../columns/integer.ts";
import { type FieldType, Tp } from "../schema/field-type.ts";
import { type CellBatch, cellKernel, type Cells, loadCell } from "./cells.ts";
import { putWords } from "./kernels.ts";

const COMMA = 0x2c;

/** Position 0 is an ENUM's error value, which is empty. */
const nameAt = (fn: Body, table: I32, position: I32): Cell => loadCell(fn, table.add(4), 4, position);

const enumName = cellKernel(({ fn, cell, argument: table, failIf }) => {
  const position = readWord(fn, cell, "uint");
  failIf(position.gtU(load.i32(table).toI64U()));
  return nameAt(fn, table, position.toI32());
});

const checkSet = cellKernel(({ fn, cell, argument: table, failIf }) => {
  failIf(
    i64(64)
      .sub(readWord(fn, cell, "uint").leadingZeros())
      .toI32()
      .gtU(load.i32(table)),
  );
  return cell;
});

function eachName(fn: Body, table: I32, set: Cell, visit: (name: Cell, isLast: I32) => void): void {
  const bits = fn.let(readWord(fn, set, "uint"));
  fn.while(bits.ne(0), () => {
    const name = nameAt(fn, table, bits.trailingZeros().toI32().add(1));
    bits.set(bits.and(bits.sub(1)));
    visit(name, bits.isZero());
  });
}

const measureSets = routine(["i32", "i32", "i32", "i32"], ["i64"], (fn, cells, stride, rows, table) => {
  const total = fn.let(i64(0));
  fn.for(0, rows, (row) => {
    const set = loadCell(fn, cells, stride, row);
    fn.if(set.start, () =>
      eachName(fn, table, set, ({ start, end }) => total.set(total.add(end.sub(start).add(1).toI64U()))),
    );
  });
  fn.return(total);
});

const setNames = cellKernel(({ fn, cell, output, argument: table }) =>
  eachName(fn, table, cell, (name, isLast) => {
    output.append(name);
    fn.if(isLast.not(), () => output.byte(COMMA));
  }),
);

export function memberNames(
  batch: CellBatch,
  { tp, members = [] }: FieldType,
  cells: Cells,
  onFailure: () => Error,
): Cells {
  const { workspace, rows } = batch;
  const start = workspace.put(Buffer.from(members.join("")));
  let end = start;
  const ends = members.map((member) => (end += Buffer.byteLength(member)));
  const argument = putWords(workspace, [members.length, start, start, ...ends]);
  if (tp === Tp.enum) {
    const longest = members.reduce((most, member) => Math.max(most, Buffer.byteLength(member)), 0);
    return { ...batch.map(enumName, cells, { argument, onFailure }), maxBytes: rows * longest };
  }
  const sets = batch.map(checkSet, cells, { argument, onFailure });
  const writes = Number(workspace.link(measureSets)(sets.address, sets.stride, rows, argument));
  return batch.map(setNames, sets, { argument, writes });
}
