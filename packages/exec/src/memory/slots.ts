/** One value at an address. A fixed-width value is as in a column; a string is its address and its length. */
import {
  bytesOf,
  type DataType,
  fullWidth,
  isVariableWidth,
  type Present,
  readFixed,
  type Width,
  writeFixed,
} from "@tindra/core";
import {
  booleanDatum,
  bytesDatum,
  type Datum,
  fullForm,
  narrowDatum,
  typeBound,
  widen,
  widthBound,
} from "@tindra/functions";
import { type Body, type I32, load, loadSigned, type Workspace } from "@tindra/wasm";

export function slotWidth(type: DataType): Width {
  return isVariableWidth(type) ? 8 : fullWidth(type);
}

export function loadSlot(fn: Body, type: DataType, address: I32, offset = 0, width = slotWidth(type)): Datum {
  switch (fullForm(type)) {
    case "boolean":
      return booleanDatum(fn, load.u8(address, offset));
    case "real":
      return { form: "real", type, value: fn.let((width === 4 ? load.f32 : load.f64)(address, offset)) };
    case "bytes":
      return bytesDatum(fn, load.i32(address, offset), load.i32(address, offset + 4), type);
    default: {
      const bound = typeBound(type) < widthBound(width) ? typeBound(type) : widthBound(width);
      if (width !== 16) return narrowDatum(fn, loadSigned(width, address, offset), type, bound);
      const value = { low: fn.let(load.i64(address, offset)), high: fn.let(load.i64(address, offset + 8)) };
      return { form: "wide", type, value, bound };
    }
  }
}

/** A string's bytes stay where they are. */
export function storeSlot(fn: Body, datum: Datum, address: I32, offset = 0): void {
  const width = slotWidth(datum.type);
  if (datum.form === "boolean") fn.store(1, address, datum.value, offset);
  else if (datum.form === "real") fn.storeFloat(width === 4 ? 4 : 8, address, datum.value, offset);
  else if (datum.form === "bytes") {
    fn.store(4, address, datum.address, offset);
    fn.store(4, address, datum.length, offset + 4);
  } else {
    fn.store(width === 16 ? 8 : width, address, widen(datum).low, offset);
    if (width === 16) fn.store(8, address, widen(datum).high, offset + 8);
  }
}

export function readSlot({ view, bytes }: Workspace, type: DataType, address: number): Present {
  if (!isVariableWidth(type)) return readFixed(view, address, fullWidth(type), type);
  const start = view.getUint32(address, true);
  const end = start + view.getUint32(address + 4, true);
  return type.kind === "string" ? bytes.toString("utf8", start, end) : new Uint8Array(bytes.subarray(start, end));
}

export function writeSlot(
  workspace: Workspace,
  type: DataType,
  address: number,
  value: Present,
  strings: Pick<Workspace, "allocate">,
): void {
  if (!isVariableWidth(type)) return writeFixed(workspace.view, address, type, value);
  const bytes = bytesOf(value);
  const start = strings.allocate(bytes.length);
  workspace.bytes.set(bytes, start);
  workspace.view.setUint32(address, start, true);
  workspace.view.setUint32(address + 4, bytes.length, true);
}
