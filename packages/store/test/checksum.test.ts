import { expect, test } from "vitest";
import { crc32ByGzip, seal, unseal } from "../src/storage/checksum.ts";

/** CRC-32's published check value is that of these digits. */
const [DIGITS, CHECK_VALUE] = [Buffer.from("123456789"), 0xcbf43926];
const NO_KEY = Buffer.alloc(0);

test("the checksum is the standard CRC-32, on every release of Node", () => {
  expect(seal(NO_KEY, DIGITS).readUInt32LE(DIGITS.length)).toBe(CHECK_VALUE);
  expect(crc32ByGzip(DIGITS)).toBe(CHECK_VALUE);
});

test("a value that is changed, cut short or found under another key is refused", () => {
  const key = Buffer.from("a");
  const stored = Buffer.from(seal(key, DIGITS));
  expect(unseal(key, stored)).toEqual(DIGITS);
  expect(() => unseal(Buffer.from("b"), stored)).toThrow("CORRUPT_DATA");
  for (let at = 0; at < stored.length; at++) {
    expect(() => unseal(key, Buffer.from(stored).fill(stored[at] ^ 1, at, at + 1))).toThrow("CORRUPT_DATA");
    expect(() => unseal(key, stored.subarray(0, at))).toThrow("CORRUPT_DATA");
  }
});
