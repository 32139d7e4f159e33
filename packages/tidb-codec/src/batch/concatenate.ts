/** Joins the cells of each row. What goes into a key or an index value depends on whether the entry is distinct. */
import { i32, load, routine } from "@tindra/wasm";
import { type CellBatch, type Cells, loadCell, Output } from "./cells.ts";
import { putWords } from "./kernels.ts";

/** Each part is two words: the address and the stride of its cells. */
const PART_BYTES = 8;

const join = routine(["i32", "i32", "i32", "i32", "i32"], [], (fn, lists, choices, rows, ends, at) => {
  const output = new Output(fn, at);
  fn.store(4, ends, at);
  fn.for(0, rows, (row) => {
    const parts = loadCell(fn, lists, 4, load.u8(choices.add(row)));
    const appendPart = (part: typeof at): void => output.append(loadCell(fn, load.i32(part), load.i32(part, 4), row));
    fn.for(parts.start, parts.end, appendPart, PART_BYTES);
    fn.store(4, ends.add(row.shl(2)), at, 4);
  });
});

const clearNulls = routine(["i32", "i32", "i32", "i32"], [], (fn, cells, stride, rows, flags) =>
  fn.for(0, rows, (row) =>
    fn.if(loadCell(fn, cells, stride, row).start.isZero(), () => fn.store(1, flags.add(row), i32(0))),
  ),
);

/** The address of a byte for each row, which is 1 if the key is unique and none of the cells is NULL. */
export function distinctFlags({ workspace, rows }: CellBatch, isUnique: boolean, parts: readonly Cells[]): number {
  const flags = workspace.allocate(rows);
  workspace.bytes.fill(Number(isUnique), flags, flags + rows);
  if (isUnique) for (const { address, stride } of parts) workspace.link(clearNulls)(address, stride, rows, flags);
  return flags;
}

/** The results lie end to end, and their ends make a column's offsets. */
export function concatenate(batch: CellBatch, parts: readonly Cells[]): Cells {
  return concatenateEither(batch, distinctFlags(batch, true, []), parts, []);
}

/** Joins the parts of `ifDistinct` in the rows whose flag is set, and those of `otherwise` in the rest. */
export function concatenateEither(
  batch: CellBatch,
  flags: number,
  ifDistinct: readonly Cells[],
  otherwise: readonly Cells[],
): Cells {
  const { workspace, rows } = batch;
  const parts = [...otherwise, ...ifDistinct];
  const table = putWords(
    workspace,
    parts.flatMap(({ address, stride }) => [address, stride]),
  );
  const lists = putWords(
    workspace,
    [0, otherwise.length, parts.length].map((count) => table + count * PART_BYTES),
  );
  const maxBytes = [...new Set(parts)].reduce((sum, part) => sum + part.maxBytes, 0);
  const [ends, data] = [workspace.allocate(4 * (rows + 1)), batch.allocateData(maxBytes)];
  workspace.link(join)(lists, flags, rows, ends, data);
  return { address: ends, stride: 4, maxBytes };
}
