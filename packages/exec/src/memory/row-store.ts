import type { Attribute, DataType, Expression } from "@tindra/core";
import { type Datum, unlessNull } from "@tindra/functions";
import { type Body, copyBytes, i32, type I32, load, type Workspace } from "@tindra/wasm";
import type { Pipeline } from "../compile/pipeline.ts";
import type { Reader } from "../compile/row.ts";
import { Arena, type Extent } from "./arena.ts";
import { loadSlot, slotWidth, storeSlot } from "./slots.ts";

/**
 * The rows that an operator keeps, each at an address that never changes:
 *
 *   the operator's header | a byte for each field, 1 if NULL | a slot for each field
 *
 * The store owns copies of its strings.
 */
export class RowStore {
  readonly types: readonly DataType[];
  readonly rowBytes: number;
  readonly #workspace: Workspace;
  readonly #headerBytes: number;
  readonly #offsets: number[] = [];
  readonly #rows: Arena;
  readonly #strings: Arena;

  constructor(workspace: Workspace, types: readonly DataType[], headerBytes = 0) {
    this.types = types;
    this.#workspace = workspace;
    this.#headerBytes = headerBytes;
    this.#rows = new Arena(workspace);
    this.#strings = new Arena(workspace);
    let end = alignUp(headerBytes + types.length, 4);
    for (const width of types.map(slotWidth)) {
      const offset = alignUp(end, Math.min(width, 4));
      this.#offsets.push(offset);
      end = offset + width;
    }
    this.rowBytes = alignUp(Math.max(end, 1), 4);
  }

  /** Runs of rows, in the order they were added. */
  get extents(): readonly Extent[] {
    return this.#rows.extents;
  }

  get count(): number {
    return this.extents.reduce((bytes, { start, end }) => bytes + end - start, 0) / this.rowBytes;
  }

  get bytes(): number {
    return this.#rows.bytes + this.#strings.bytes;
  }

  /** Writes code that adds a row of these fields, and gives its address. */
  append(pipeline: Pipeline, fields: readonly Reader[]): I32 {
    const row = this.#rows.compileAllocation(pipeline, i32(this.rowBytes));
    fields.forEach((read, field) => pipeline.fn.scope(() => this.set(pipeline, row, field, read())));
    return row;
  }

  set(pipeline: Pipeline, row: I32, field: number, datum: Datum): void {
    const { fn } = pipeline;
    fn.store(1, row, datum.isNull ?? 0, this.#headerBytes + field);
    if (datum.form !== "bytes") return storeSlot(fn, { ...datum, type: this.types[field]! }, row, this.#offsets[field]);
    unlessNull(fn, datum.isNull, () => {
      const address = this.#strings.compileAllocation(pipeline, datum.length);
      copyBytes(fn, address, datum.address, datum.length);
      storeSlot(fn, { ...datum, address }, row, this.#offsets[field]);
    });
  }

  get(fn: Body, row: I32, field: number): Datum {
    const isNull = fn.let(load.u8(row, this.#headerBytes + field));
    return { ...loadSlot(fn, this.types[field]!, row, this.#offsets[field]), isNull };
  }

  /** A row of NULLs that is not among the store's rows. */
  allocateNullRow(): number {
    const row = this.#workspace.allocateZeroed(this.rowBytes);
    this.#workspace.bytes.fill(1, row + this.#headerBytes, row + this.#headerBytes + this.types.length);
    return row;
  }

  /** Starts afresh, and gives the function that frees the old rows. */
  detach(): () => void {
    const frees = [this.#rows.detach(), this.#strings.detach()];
    return () => frees.forEach((free) => free());
  }

  clear(): void {
    this.detach()();
  }
}

/** The fields that keep some columns and their keys, and the position of each key among them. */
export function storedFields(
  columns: readonly Attribute[],
  keys: readonly Expression[],
): Readonly<{ fields: Expression[]; positions: number[] }> {
  const fields: Expression[] = [...columns];
  const positions = keys.map((key) => {
    const position = columns.findIndex(({ id }) => key.kind === "column" && key.id === id);
    return position >= 0 ? position : fields.push(key) - 1;
  });
  return { fields, positions };
}

export function alignUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}
