import { batchOf, BIGINT, decimalType, newAttribute, rowsOf, STRING } from "@tindra/core";
import { resolveFunction } from "@tindra/functions";
import { expect, test } from "vitest";
import { runInline } from "../src/inline.ts";

async function project(input, expression, batches) {
  const attribute = newAttribute("result", expression.type);
  const leaf = { kind: "receive", stage: 0, rows: "all", output: [input] };
  const values = [];
  for await (const batch of runInline(
    { kind: "project", input: leaf, columns: [{ attribute, expression }] },
    batches,
    {},
  )) {
    values.push(...rowsOf(batch, [expression.type]).flat());
  }
  return values;
}

function narrow(array, validity) {
  const column = { kind: "fixed", width: array.BYTES_PER_ELEMENT, data: new Uint8Array(array.buffer), validity };
  return { rows: array.length, columns: [column] };
}

test.each([BIGINT, decimalType(19, 0)])("batches of $kind may change their width and their NULLs", async (type) => {
  const x = newAttribute("x", type);
  const batches = [
    narrow(Int8Array.of(-128, 127)),
    narrow(Int32Array.of(-(2 ** 31), 5), Uint8Array.of(0b01)),
    narrow(Int16Array.of(-300)),
    batchOf([[3_000_000_000n]], [type]),
    narrow(Int8Array.of(-2)),
  ];
  const squares = [16384n, 16129n, 2n ** 62n, null, 90000n, 9n * 10n ** 18n, 4n];
  expect(await project(x, resolveFunction("*", [x, x]), batches)).toEqual(squares);
});

test("the offsets of strings need not start at zero", async () => {
  const x = newAttribute("x", STRING);
  const column = { kind: "bytes", offsets: Int32Array.of(3, 5, 5, 6), data: Buffer.from("---abc---") };
  expect(await project(x, resolveFunction("concat", [x, x]), [{ rows: 3, columns: [column] }])).toEqual([
    "abab",
    "",
    "cc",
  ]);
});
