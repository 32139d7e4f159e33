/**
 * What the generated modules are made of: messages as plain objects, over protobufjs's reader and writer.
 *
 * 64-bit integers are bigint. A decoded message has every scalar and list, and only the nested messages that were sent;
 * its bytes are views of the input. Encoding writes exactly the fields that are given.
 */
import protobuf from "protobufjs/minimal.js";
import type { ByteList, Mutations } from "../byte-list.ts";
import { type Field, LENGTH_DELIMITED, MAX_SCRATCH_BYTES, type Reader, VARINT, type Writer } from "./field.ts";

export type { ByteList, Mutations };
export { byteList, mutations } from "./bulk.ts";

/** A message to send: any field may be left out. */
export type Init<T> = T extends Uint8Array | ByteList | Mutations | bigint | number | string | boolean
  ? T
  : T extends readonly (infer Item)[]
    ? readonly Init<Item>[]
    : { readonly [Name in keyof T]?: Init<T[Name]> };

export interface Message<T> {
  encode(value: Init<T>): Buffer;
  decode(bytes: Uint8Array): T;
  write(writer: Writer, value: Init<T>): void;
  read(reader: Reader, end: number): T;
}

function scalar<T>(wireType: number, empty: T, read: (r: Reader) => T, write: (w: Writer, value: T) => void): Field<T> {
  return {
    wireType,
    empty,
    read,
    write: (writer, id, value) => write(writer.uint32((id << 3) | wireType), value),
  };
}

function write64(writer: Writer, value: bigint): void {
  if (value >= 0n && value <= 0xffff_ffffn) return void writer.uint32(Number(value));
  writer.uint64({
    low: Number(BigInt.asUintN(32, value)),
    high: Number(BigInt.asUintN(32, value >> 32n)),
    unsigned: true,
  });
}

function read64(reader: Reader): bigint {
  const { low, high } = reader.uint64();
  return high === 0 ? BigInt(low >>> 0) : (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

export const uint64 = scalar(VARINT, 0n, read64, write64);
export const int64 = scalar(VARINT, 0n, (reader) => BigInt.asIntN(64, read64(reader)), write64);
export const uint32 = scalar(
  VARINT,
  0,
  (reader) => reader.uint32(),
  (writer, value) => writer.uint32(value),
);
export const int32 = scalar(
  VARINT,
  0,
  (reader) => reader.int32(),
  (writer, value) => writer.int32(value),
);
export const bool = scalar(
  VARINT,
  false,
  (reader) => reader.bool(),
  (writer, value) => writer.bool(value),
);
export const string = scalar(
  LENGTH_DELIMITED,
  "",
  (reader) => reader.string(),
  (writer, value) => writer.string(value),
);
export const bytes = scalar<Uint8Array>(
  LENGTH_DELIMITED,
  Buffer.alloc(0),
  (reader) => reader.bytes(),
  (writer, value) => writer.bytes(value),
);

export function nested<T>(type: Message<T>): Field<T | undefined> {
  return {
    wireType: LENGTH_DELIMITED,
    empty: undefined,
    read: (reader) => type.read(reader, reader.uint32() + reader.pos),
    write(writer, id, value) {
      type.write(writer.uint32((id << 3) | LENGTH_DELIMITED).fork(), value as Init<T>);
      writer.ldelim();
    },
  };
}

export function repeated<T>(item: Field<T>): Field<T[]> {
  const empty: T[] = [];
  return {
    wireType: item.wireType,
    empty,
    read(reader, tag, before) {
      const items = before === empty ? [] : before;
      const packed = (tag & 7) !== item.wireType;
      const end = packed ? reader.uint32() + reader.pos : reader.pos + 1;
      while (reader.pos < end) items.push(item.read(reader, tag, item.empty, end));
      return items;
    },
    write: (writer, id, items) => items.forEach((each) => item.write(writer, id, each)),
  };
}

let spareWriter: Writer | undefined;

type FieldTable = Readonly<Record<string, readonly [id: number, field: Field<unknown>]>>;
type Slot = Readonly<{ name: string; id: number; field: Field<unknown> }>;
type Layout = Readonly<{ fields: readonly Slot[]; empty: Record<string, unknown>; byId: ReadonlyMap<number, Slot> }>;

/** `define` waits for the first use, so messages may name each other in any order and loading costs nothing. */
export function message<T>(define: () => FieldTable): Message<T> {
  let layout: Layout | undefined;
  const type: Message<T> = {
    write(writer, value) {
      for (const { name, id, field } of (layout ??= layOut(define())).fields) {
        const given = (value as Record<string, unknown>)[name];
        if (given !== undefined) field.write(writer, id, given);
      }
    },
    read(reader, end) {
      const { byId, empty } = (layout ??= layOut(define()));
      const value = { ...empty };
      while (reader.pos < end) {
        const tag = reader.uint32();
        const known = byId.get(tag >>> 3);
        if (known) value[known.name] = known.field.read(reader, tag, value[known.name], end);
        else reader.skipType(tag & 7);
      }
      if (reader.pos > end) throw new RangeError("A field runs past the end of its message.");
      return value as T;
    },
    encode(value) {
      const writer = spareWriter ?? protobuf.Writer.create();
      spareWriter = undefined;
      type.write(writer, value);
      const encoded = writer.finish() as Buffer;
      if (encoded.length <= MAX_SCRATCH_BYTES) spareWriter = writer.reset();
      return encoded;
    },
    decode: (input) => type.read(protobuf.Reader.create(input), input.length),
  };
  return type;
}

function layOut(table: FieldTable): Layout {
  const fields = Object.entries(table).map(([name, [id, field]]) => ({ name, id, field }));
  const empty: Record<string, unknown> = Object.fromEntries(fields.map(({ name, field }) => [name, field.empty]));
  return { fields, empty, byId: new Map(fields.map((each) => [each.id, each])) };
}

/** An RPC, in the shape that grpc-js takes on either side. */
export type Method<Request, Response> = Readonly<{
  path: string;
  requestStream: boolean;
  responseStream: boolean;
  requestSerialize: (request: Init<Request>) => Buffer;
  requestDeserialize: (bytes: Buffer) => Request;
  responseSerialize: (response: Init<Response>) => Buffer;
  responseDeserialize: (bytes: Buffer) => Response;
}>;

export function unary<Request, Response>(
  path: string,
  request: Message<Request>,
  response: Message<Response>,
): Method<Request, Response> {
  return {
    path,
    requestStream: false,
    responseStream: false,
    requestSerialize: request.encode,
    requestDeserialize: request.decode,
    responseSerialize: response.encode,
    responseDeserialize: response.decode,
  };
}

export function duplex<Request, Response>(
  path: string,
  request: Message<Request>,
  response: Message<Response>,
): Method<Request, Response> {
  return { ...unary(path, request, response), requestStream: true, responseStream: true };
}

export function serverStream<Request, Response>(
  path: string,
  request: Message<Request>,
  response: Message<Response>,
): Method<Request, Response> {
  return { ...unary(path, request, response), responseStream: true };
}
