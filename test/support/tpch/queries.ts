import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sparkTests } from "../judges.ts";

export const QUERY_NUMBERS: readonly number[] = Array.from({ length: 22 }, (_, index) => index + 1);

/** Spark's text, unchanged. */
export function queryText(number: number): string {
  return readFileSync(join(sparkTests(), "tpch", `q${number}.sql`), "utf8");
}

/** For each query, the default parameters and what takes their place, within the ranges of the specification. */
const OTHER_VALUES: Readonly<Record<number, Readonly<Record<string, string>>>> = {
  1: { "'90'": "'68'" },
  2: { "= 15": "= 38", BRASS: "STEEL", EUROPE: "ASIA" },
  3: { BUILDING: "MACHINERY", "1995-03-15": "1995-03-22" },
  4: { "1993-07-01": "1996-11-01" },
  5: { ASIA: "MIDDLE EAST", "1994-01-01": "1996-01-01" },
  6: { "1994-01-01": "1997-01-01", ".06": ".03", "< 24": "< 25" },
  7: { FRANCE: "JAPAN", GERMANY: "PERU" },
  8: { BRAZIL: "INDIA", AMERICA: "ASIA", "ECONOMY ANODIZED STEEL": "PROMO BRUSHED COPPER" },
  9: { green: "orchid" },
  10: { "1993-10-01": "1994-12-01" },
  11: { GERMANY: "KENYA" },
  12: { MAIL: "RAIL", SHIP: "FOB", "1994-01-01": "1997-01-01" },
  13: { special: "pending", requests: "accounts" },
  14: { "1995-09-01": "1996-02-01" },
  15: { "1996-01-01": "1993-05-01" },
  16: { "Brand#45": "Brand#21", "MEDIUM POLISHED": "SMALL PLATED", "49, 14, 23, 45": "7, 31, 12, 50" },
  17: { "Brand#23": "Brand#41", "MED BOX": "LG CAN" },
  18: { "> 300": "> 312" },
  19: { "Brand#12": "Brand#33", "Brand#23": "Brand#15", "Brand#34": "Brand#52", ">= 20": ">= 27", "20 +": "27 +" },
  20: { forest: "lemon", "1994-01-01": "1996-01-01", CANADA: "EGYPT" },
  21: { "SAUDI ARABIA": "VIETNAM" },
  22: { "'13'": "'20'", "'31'": "'11'", "'23'": "'34'", "'17'": "'25'" },
};

export function queryWithOtherValues(number: number): string {
  return Object.entries(OTHER_VALUES[number]!).reduce((text, [usual, other]) => {
    if (!text.includes(usual)) throw new Error(`Query ${number} has no ${usual} to replace.`);
    return text.replaceAll(usual, other);
  }, queryText(number));
}
