/** What the three encodings share. */
import type { Workspace } from "@tindra/wasm";
import { type CellBatch, cellKernel, type Cells } from "../batch/cells.ts";
import type { PendingColumn } from "../batch/column-builder.ts";
import { concatenate } from "../batch/concatenate.ts";
import { readWord } from "../columns/integer.ts";

export type Decoded = Readonly<{ rows: number; columns: readonly PendingColumn[] }>;

/** Bytes in the workspace, where a view of them would not outlast the next allocation. */
export type Span = Readonly<{ address: number; length: number }>;

/** An encoder gives its bytes as a list of parts. */
export type Part = Uint8Array | Span;

export function joinParts(workspace: Workspace, parts: readonly Part[]): Uint8Array {
  const { address, length } = putParts(workspace, parts);
  return workspace.bytes.subarray(address, address + length);
}

export function putParts(workspace: Workspace, parts: readonly Part[]): Span {
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const address = workspace.allocate(length);
  let at = address;
  for (const part of parts) {
    if (part instanceof Uint8Array) workspace.bytes.set(part, at);
    else workspace.bytes.copyWithin(at, part.address, part.address + part.length);
    at += part.length;
  }
  return { address, length };
}

/** Each row's cells in turn. `ends` is the address of a list that says where the data starts and where each row ends. */
export function packed(batch: CellBatch, cells: readonly Cells[]): Span & Readonly<{ ends: number }> {
  const ends = concatenate(batch, cells).address;
  const endOf = (rows: number): number => batch.workspace.view.getUint32(ends + 4 * rows, true);
  return { ends, address: endOf(0), length: endOf(batch.rows) - endOf(0) };
}

const orZeros = cellKernel(
  ({ cell }) => cell,
  ({ output, argument }) => output.zeros(argument),
);

/** In a column of one width, a NULL takes its place too. */
export function zerosForNull(batch: CellBatch, cells: Cells, width: number): Cells {
  return batch.map(orZeros, cells, { ...batch.grown(cells, width), argument: width });
}

/** An unsigned cell in all of eight bytes. */
export const wholeWord = cellKernel(({ fn, cell, output }) => output.word(readWord(fn, cell, "uint")));
