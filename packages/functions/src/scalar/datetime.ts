import {
  DATE,
  daysFromCivil,
  decimalType,
  didYouMean,
  type Expression,
  INT,
  isDatetime,
  isInterval,
  isValidDate,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  splitDay,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  unsupported,
} from "@tindra/core";
import { type Body, civilOfDays, daysOfCivil, i64, type I64 } from "@tindra/wasm";
import { narrowDatum, type NarrowDatum } from "../compile/datum.ts";
import type { ScalarFunction } from "../definition.ts";
import { type Invocation, signature } from "../typing/invocation.ts";
import { exactResult } from "./overflow.ts";

const SAMPLE = "'2024-08-03 14:05:06.7'";

function datePart(
  name: string,
  summary: string,
  example: string,
  of: (fn: Body, days: I64) => I64,
  aliases?: string[],
): ScalarFunction {
  return {
    name,
    aliases,
    arity: [1, 1],
    summary,
    examples: { [`${name}(${SAMPLE})`]: example },
    resolve: signature([DATE], INT),
    compile: ({ fn }, date: NarrowDatum) => narrowDatum(fn, of(fn, date.value), INT),
  };
}

function wallClockArgument(call: Invocation, index: number): Expression {
  const time = isDatetime(call.arg(index).type) ? call.arg(index) : call.argAs(index, TIMESTAMP);
  return call.coerce(time, TIMESTAMP_NTZ);
}

function clockPart(name: string, example: string, unit: bigint, limit: bigint): ScalarFunction {
  return {
    name,
    arity: [1, 1],
    summary: `The ${name} of a timestamp, in the session's time zone.`,
    examples: { [`${name}(${SAMPLE})`]: example },
    resolve: (call) => call.gives(INT, [wallClockArgument(call, 0)]),
    evaluate: ([micros]) => Number((splitDay(micros as bigint).time / unit) % limit),
  };
}

/** The function behind each field of EXTRACT, with the field's spellings. */
const FIELDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    year: "year y years yr yrs",
    quarter: "quarter qtr",
    month: "month mon mons months",
    day: "day d days",
    dayofweek: "dayofweek dow",
    dayofyear: "doy",
    hour: "hour h hours hr hrs",
    minute: "minute m min mins minutes",
    second: "second s sec seconds secs",
  }).flatMap(([name, spellings]) => spellings.split(" ").map((spelling) => [spelling, name] as const)),
);

const extract: ScalarFunction = {
  name: "extract",
  aliases: ["date_part", "datepart"],
  arity: [2, 2],
  summary: "A field of a date or a timestamp. Seconds come with their fraction.",
  examples: { [`extract(MONTH FROM TIMESTAMP ${SAMPLE})`]: "8", [`date_part('sec', TIMESTAMP ${SAMPLE})`]: "6.700000" },
  resolve(call) {
    if (isInterval(call.arg(1).type)) throw unsupported("EXTRACT from an interval", undefined, call.span);
    const field = String(call.literal(0).value);
    const name = FIELDS.get(field.toLowerCase());
    if (name === "second") return call.gives(decimalType(8, 6), [wallClockArgument(call, 1)]);
    if (name) return call.apply(name, call.arg(1));
    return call.fail("INVALID_EXTRACT_FIELD", `Cannot extract \`${field}\`.${didYouMean(field, FIELDS.values())}`);
  },
  evaluate: ([micros]) => splitDay(micros as bigint).time % MICROS_PER_MINUTE,
};

const makeDate: ScalarFunction = {
  name: "make_date",
  arity: [3, 3],
  summary: "The date of a year, a month and a day.",
  examples: { "make_date(2024, 2, 29)": "2024-02-29" },
  canFail: true,
  resolve: signature([INT, INT, INT], DATE),
  evaluate: (args, call) => {
    const [year, month, day] = args as [number, number, number];
    if (isValidDate(year, month, day)) return exactResult(BigInt(daysFromCivil(year, month, day)), call);
    return call.fail(
      "DATETIME_FIELD_OUT_OF_BOUNDS.WITH_SUGGESTION",
      `The year ${year} has no day ${day} in month ${month}.`,
    );
  },
};

export const DATETIME: readonly ScalarFunction[] = [
  datePart("year", "The year of a date.", "2024", (fn, days) => civilOfDays(fn, days).year),
  datePart("quarter", "The quarter of a date, from 1 to 4.", "3", (fn, days) =>
    civilOfDays(fn, days).month.add(2).divU(3),
  ),
  datePart("month", "The month of a date, from 1 to 12.", "8", (fn, days) => civilOfDays(fn, days).month),
  datePart("day", "The day of the month.", "3", (fn, days) => civilOfDays(fn, days).day, ["dayofmonth"]),
  // 1970-01-01 was a Thursday.
  datePart("dayofweek", "The day of the week, from 1 for Sunday.", "7", (_, days) =>
    days.rem(7).add(11).remU(7).add(1),
  ),
  datePart("dayofyear", "The day of the year, from 1.", "216", (fn, days) =>
    days.sub(daysOfCivil(fn, { year: civilOfDays(fn, days).year, month: i64(1), day: i64(0) })),
  ),
  clockPart("hour", "14", MICROS_PER_HOUR, 24n),
  clockPart("minute", "5", MICROS_PER_MINUTE, 60n),
  clockPart("second", "6", MICROS_PER_SECOND, 60n),
  extract,
  makeDate,
];
