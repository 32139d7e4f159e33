import { expect, test } from "vitest";
import { differenceFrom } from "./compare.ts";

const rows = (...texts) => texts.map((text) => text.split(" "));
const RANKED = { rows: rows("9 a", "5 b", "5 c", "1 d"), approximate: [false, false], sortKeys: [0], limit: 2 };

test("takes any row that ties at the limit, and no other", () => {
  expect(differenceFrom(RANKED, rows("9 a", "5 c"))).toBeUndefined();
  for (const wrong of [rows("5 b", "9 a"), rows("9 a", "1 d"), rows("9 a"), rows("9 a", "5.0 b")]) {
    expect(differenceFrom(RANKED, wrong)).toBeDefined();
  }
  expect(differenceFrom({ ...RANKED, limit: 3 }, rows("9 a", "5 b", "5 b"))).toContain("row 3");
});

test("takes a decimal only if the judge's double rounds to it", () => {
  const average = { rows: [["25.575154611454693"]], approximate: [true], sortKeys: [], limit: Infinity };
  expect(differenceFrom(average, [["25.575155"]])).toBeUndefined();
  expect(differenceFrom(average, [["25.575154"]])).toBeDefined();
  expect(differenceFrom(average, [[null]])).toBeDefined();
});
