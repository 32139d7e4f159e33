import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import protobuf from "protobufjs";
import { expect, test } from "vitest";
import { generateModules } from "../../../proto/generate.ts";
import { itemsOf, kvrpcpb, listOf, tipb } from "../src/proto/index.ts";

// protobufjs's own reflection, reading the .proto files, is the judge of our bytes.
const root = protobuf.loadSync(
  ["kvrpcpb", "tipb"].map((name) => fileURLToPath(new URL(`../../../proto/${name}.proto`, import.meta.url))),
);
const reflected = (name, bytes) => {
  const type = root.lookupType(name);
  return type.toObject(type.decode(bytes), { longs: String });
};
const items = [0, 1, 47, 48, 127, 128, 16383, 16384].map((length) => Buffer.alloc(length, length % 251));

test("the generated modules are up to date", async () => {
  for (const [path, text] of await generateModules()) expect(readFileSync(path, "utf8")).toBe(text);
});

test("64-bit integers keep every bit, packed or not", () => {
  const context = { regionId: 2n ** 64n - 1n, resolvedLocks: [2n ** 53n + 1n, 0n, 2n ** 31n] };
  const text = { regionId: "18446744073709551615", resolvedLocks: ["9007199254740993", "0", "2147483648"] };
  expect(reflected("kvrpcpb.Context", kvrpcpb.Context.encode(context))).toEqual(text);
  const type = root.lookupType("kvrpcpb.Context");
  expect(kvrpcpb.Context.decode(type.encode(type.fromObject(text)).finish())).toMatchObject(context);
});

test("negative numbers and zeros that are set are sent", () => {
  const bytes = tipb.ColumnInfo.encode({ columnId: -1n, collation: -46, tp: 0 });
  expect(reflected("tipb.ColumnInfo", bytes)).toEqual({ columnId: "-1", collation: -46, tp: 0 });
  expect(tipb.ColumnInfo.decode(bytes)).toMatchObject({ columnId: -1n, collation: -46, elems: [], pkHandle: false });
});

test("mutations cross in bulk", () => {
  const ops = Uint8Array.from(items, (_, index) => index % 5);
  const mutations = { ops, keys: listOf(items), values: listOf(items.toReversed()) };
  const type = root.lookupType("kvrpcpb.PrewriteRequest");
  const theirs = type.decode(kvrpcpb.PrewriteRequest.encode({ mutations, startVersion: 7n }));
  expect(theirs.mutations.map(({ op, key, value }) => [op, key.length, value.length])).toEqual(
    items.map((item, index) => [index % 5, item.length, items.at(-1 - index).length]),
  );
  const ours = kvrpcpb.PrewriteRequest.decode(type.encode(theirs).finish());
  expect([ours.mutations.ops, ours.startVersion]).toEqual([ops, 7n]);
  expect(itemsOf(ours.mutations.keys)).toEqual(items);
  expect(itemsOf(ours.mutations.values)).toEqual(items.toReversed());
});

test("a repeated field may be broken up by others", () => {
  const { encode, decode } = kvrpcpb.CommitRequest;
  const request = decode(
    Buffer.concat([encode({ keys: listOf(items), commitVersion: 9n }), encode({ keys: listOf(items) })]),
  );
  expect([itemsOf(request.keys), request.commitVersion]).toEqual([[...items, ...items], 9n]);
});

test("unknown fields are skipped, and a cut message is an error", () => {
  const bytes = kvrpcpb.PrewriteRequest.encode({
    context: { regionId: 3n },
    minCommitTs: 5n,
    secondaries: listOf(items),
  });
  expect(kvrpcpb.GetRequest.decode(bytes).context.regionId).toBe(3n);
  expect(() => kvrpcpb.PrewriteRequest.decode(bytes.subarray(0, -1))).toThrow(RangeError);
});
