import { expect, test } from "vitest";
import { jsonText } from "../src/bytes/json-text.ts";

const textOfHex = (hex) => jsonText(Buffer.from(hex, "hex"));

test("a string that is not UTF-8 has no text", () => {
  expect(textOfHex("0c02c3a9")).toBe('"é"');
  expect(textOfHex("0c01e9")).toBeUndefined();
});

test.for(["0c0561", "0901", "0403", "02", "03ffffffff08000000", "03010000000d0000000300000000"])(
  "the malformed value %s is an error",
  (hex) => expect(() => textOfHex(hex)).toThrow(/A JSON value/),
);
