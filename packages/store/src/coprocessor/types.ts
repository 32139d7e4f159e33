/** TiKV's view of types: it sorts them into a few classes, and converts nothing by itself. */
import { type Expression, TindraError } from "@tindra/core";
import {
  charsetOf,
  COLLATION_IDS,
  type FieldType,
  fieldTypeName,
  integerBits,
  isStringType,
  Tp,
} from "@tindra/tidb-codec";
import type { tipb } from "@tindra/tikv/proto";

export type Engine = "tikv" | "tiflash";

export type TypeClass = "Int" | "Real" | "Decimal" | "String" | "Time" | "Duration";

/** One of our expressions, with the type that TiKV would give it. A predicate is BOOLEAN here and BIGINT there. */
export type Typed = Readonly<{ expression: Expression; type: FieldType }>;

const CLASSES: Readonly<Record<number, TypeClass>> = {
  [Tp.year]: "Int",
  [Tp.bit]: "Int",
  [Tp.float]: "Real",
  [Tp.double]: "Real",
  [Tp.decimal]: "Decimal",
  [Tp.null]: "String",
  [Tp.enum]: "String",
  [Tp.date]: "Time",
  [Tp.datetime]: "Time",
  [Tp.timestamp]: "Time",
  [Tp.time]: "Duration",
};

export function refusal(detail: string): TindraError {
  return new TindraError("UNSUPPORTED_FEATURE", `The embedded store cannot run this plan: ${detail}.`);
}

export function classOf(type: FieldType): TypeClass {
  const found = integerBits(type) ? "Int" : isStringType(type) ? "String" : CLASSES[type.tp];
  if (found) return found;
  throw refusal(`it computes with a value of type ${fieldTypeName(type)}`);
}

type WireType = Pick<tipb.FieldType, "tp" | "flag" | "flen" | "decimal" | "collate" | "elems">;

export function fieldTypeOfWire({ tp, flag, flen, decimal, collate, elems }: WireType): FieldType {
  const collation = collationOfWire(collate);
  const members = elems.length > 0 ? elems : undefined;
  return { tp, flag, flen, decimal, collation, charset: charsetOf(collation), members, reading: "stored" };
}

/** An id that is not negative asks for no collation, which leaves text to compare by its bytes. */
function collationOfWire(id: number): string {
  if (id >= 0) return id === COLLATION_IDS.get("binary") ? "binary" : "utf8mb4_0900_bin";
  const name = [...COLLATION_IDS].find(([, known]) => known === -id)?.[0];
  if (name === undefined) throw refusal(`it has the unknown collation ${id}`);
  return name;
}

export function pickOutput<Column>(columns: readonly Column[], offsets: readonly number[]): Column[] {
  if (offsets.some((offset) => offset >= columns.length)) throw refusal("it asks for a column that it does not make");
  return offsets.map((offset) => columns[offset]!);
}
