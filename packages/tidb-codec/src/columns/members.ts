/** An ENUM is stored as its member's position, from 1, or as 0 for the error value. A SET has a bit for each member. */
import { BYTEWISE, bytesOf, canOrder, sortKey, stringType } from "@tindra/core";
import { asBuffer } from "../bytes/comparable.ts";
import { type FieldType, Tp } from "../schema/field-type.ts";
import type { BytesCodec } from "./codec.ts";

/** What decides whether a text names a member. */
function identityUnder({ collation }: FieldType): (text: string) => string {
  if (!canOrder(collation)) return (text) => text;
  return (text) => asBuffer(sortKey(bytesOf(text), collation)).toString("latin1");
}

export function membersCodec(type: FieldType): BytesCodec {
  const { members = [], collation } = type;
  const isSet = type.tp === Tp.set;
  const identity = identityUnder(type);
  const exactly = new Map(members.map((member, index) => [member, index]));
  let loosely: Map<string, number> | undefined;
  const indexOf = (text: string): number | undefined =>
    exactly.get(text) ?? (loosely ??= new Map(members.map((name, i) => [identity(name), i]))).get(identity(text));
  const end = isSet ? 1n << BigInt(members.length) : BigInt(members.length + 1);

  const named = (text: string): bigint | undefined => {
    if (!isSet) return indexOf(text) === undefined ? undefined : BigInt(indexOf(text)! + 1);
    const indexes = text === "" ? [] : text.split(",").map(indexOf);
    return indexes.includes(undefined) ? undefined : indexes.reduce((bits, index) => bits | (1n << BigInt(index!)), 0n);
  };
  // TiDB takes digits that name no member for the stored number itself.
  const numbered = (text: string): bigint | undefined =>
    /^(|0|[1-9]\d{0,19})$/.test(text) && BigInt(text) < end ? BigInt(text) : undefined;

  return {
    kind: "bytes",
    datum: "uint",
    dataType: stringType(collation === "binary" ? BYTEWISE : collation),
    text: {
      unreadable: "a number that stands for none of its members",
      print(cell) {
        const number = unsignedOfCell(cell);
        if (number >= end) return undefined;
        if (!isSet) return members[Number(number) - 1] ?? "";
        return members.filter((_, index) => (number >> BigInt(index)) & 1n).join(",");
      },
      parse(text) {
        const number = named(text) ?? numbered(text);
        return number === undefined ? undefined : cellOfUnsigned(number);
      },
    },
  };
}

export function hasEqualMembers(type: FieldType): boolean {
  const { members = [] } = type;
  return new Set(members.map(identityUnder(type))).size < members.length;
}

export function unsignedOfCell(cell: Uint8Array): bigint {
  return cell.reduceRight((number, byte) => (number << 8n) | BigInt(byte), 0n);
}

function cellOfUnsigned(number: bigint): Buffer {
  const cell = Buffer.allocUnsafe(8);
  cell.writeBigUInt64LE(number);
  return cell.subarray(0, number <= 0xffn ? 1 : number <= 0xffffn ? 2 : number <= 0xffff_ffffn ? 4 : 8);
}
