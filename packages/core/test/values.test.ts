import { expect, test } from "vitest";
import {
  civilFromDays,
  daysFromCivil,
  FLOAT,
  formatValue,
  nearestNames,
  parseValue,
  TIMESTAMP,
  TimeZone,
} from "../src/index.ts";

const UTC = TimeZone.find("UTC");

test("text rounds to a float once", () => {
  // 1 + 2^-24 lies just between the floats 1 and 1 + 2^-23; these texts all give it as a double.
  const between = "1.000000059604644775390625";
  expect(parseValue(between, FLOAT, UTC)).toBe(1);
  expect(parseValue(`${between}1`, FLOAT, UTC)).toBe(1 + 2 ** -23);
  expect(parseValue(`-${between}1`, FLOAT, UTC)).toBe(-1 - 2 ** -23);
  expect(formatValue(parseValue("7.038531e-26", FLOAT, UTC), FLOAT, UTC)).toBe("7.038531E-26");
});

test("the calendar agrees with Date", () => {
  for (let days = -1_000_000; days < 3_000_000; days += 997) {
    const date = new Date(days * 86_400_000);
    const civil = { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() };
    expect(civilFromDays(days)).toEqual(civil);
    expect(daysFromCivil(civil.year, civil.month, civil.day)).toBe(days);
  }
});

test.each([
  ["a skipped time moves forward", "2024-03-10 02:30:00", "2024-03-10T10:30:00Z"],
  ["a repeated time is its first", "2024-11-03 01:30:00", "2024-11-03T08:30:00Z"],
  ["a zone in the text wins", "2024-07-01 12:00:00+05:30", "2024-07-01T06:30:00Z"],
])("%s", (_, text, instant) => {
  expect(parseValue(text, TIMESTAMP, TimeZone.find("America/Los_Angeles"))).toBe(BigInt(Date.parse(instant)) * 1000n);
});

test("a swap of two letters is one edit", () => {
  expect(nearestNames("NMAE", ["nmxy", "name"], 1)).toEqual(["name"]);
});
