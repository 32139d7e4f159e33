import { BIGINT, DATE, EPOCH_DAY, type Expression, literal, MICROS_PER_DAY, MICROS_PER_HOUR } from "@tindra/core";
import { MICROS_PER_MINUTE, MICROS_PER_SECOND, STRING, TIMESTAMP_NTZ, unsupported } from "@tindra/core";
import { coerce } from "@tindra/functions";
import {
  asDate,
  asInteger,
  asTime,
  asWallClock,
  cannotUse,
  constantOf,
  integer,
  type MysqlFunction,
} from "./convert.ts";
import { type MysqlFunctions, operation, spark, weakText } from "./convert.ts";
import { reused } from "./logic.ts";
import { kindOf, shownScaleOf, withTraits } from "./traits.ts";

/** TO_DAYS of 1970-01-01. */
const EPOCH_TO_DAYS = EPOCH_DAY + 60;

type Unit = Readonly<{ counts: "months" | "micros"; size: bigint }>;

const UNITS: ReadonlyMap<string, Unit> = new Map(
  Object.entries<Unit>({
    year: { counts: "months", size: 12n },
    quarter: { counts: "months", size: 3n },
    month: { counts: "months", size: 1n },
    week: { counts: "micros", size: 7n * MICROS_PER_DAY },
    day: { counts: "micros", size: MICROS_PER_DAY },
    hour: { counts: "micros", size: MICROS_PER_HOUR },
    minute: { counts: "micros", size: MICROS_PER_MINUTE },
    second: { counts: "micros", size: MICROS_PER_SECOND },
    microsecond: { counts: "micros", size: 1n },
  }),
);

const DATE_PARTS = ["year", "quarter", "month", "day", "dayofweek", "dayofyear", "weekday", "weekofyear"];
const CLOCK_PARTS = ["hour", "minute", "second"];

function unitOf(given: Expression): Unit {
  const name = constantOf(given, "A unit");
  const unit = UNITS.get(name);
  if (!unit) throw unsupported(`The unit ${name.toUpperCase()}`);
  return unit;
}

function partOf(name: string, value: Expression): Expression {
  if (DATE_PARTS.includes(name)) return spark(name, asDate(value));
  if (CLOCK_PARTS.includes(name)) {
    // TiDB reads it as a TIME, so '2020-01-01' is 00:20:20.
    if (kindOf(value) === "text") throw cannotUse(value, "a time of day");
    return spark(name, asWallClock(value));
  }
  if (name !== "year_month") throw unsupported(`Extracting ${name.toUpperCase()}`);
  return spark("+", spark("*", partOf("year", reused(value)), integer(100)), partOf("month", value));
}

function moved(time: Expression, amount: Expression, given: Expression, sign: bigint): Expression {
  // MySQL gives text for text.
  if (kindOf(time) !== "time") throw cannotUse(time, "the start of date arithmetic");
  const { counts, size } = unitOf(given);
  const isQuoted = amount.kind === "literal" && typeof amount.value === "string" && /^-?\d{1,9}$/.test(amount.value);
  const count = isQuoted ? coerce(amount, BIGINT) : asInteger(amount);
  const result = operation(`add_${counts}`, [asWallClock(time), count, integer(sign * size)], TIMESTAMP_NTZ);
  if (time.type.kind === "date" && (counts === "months" || size >= MICROS_PER_DAY)) return coerce(result, DATE);
  return withTraits(result, { shownScale: counts === "micros" && size === 1n ? 6 : shownScaleOf(time) });
}

function formatted(pattern: string): MysqlFunction {
  if (/^(?:[^%]|%[^])*?%[UuVvXx]/.test(pattern)) throw unsupported("DATE_FORMAT with a week");
  return ([time], collation) =>
    operation("date_format", [asWallClock(time), literal(pattern, STRING)], weakText(collation));
}

const parts = [...DATE_PARTS, ...CLOCK_PARTS].map((name): [string, MysqlFunction] => [
  name,
  ([value]) => partOf(name, value),
]);
const add: MysqlFunction = ([time, amount, unit]) => moved(time, amount, unit, 1n);
const subtract: MysqlFunction = ([time, amount, unit]) => moved(time, amount, unit, -1n);

export const DATES: MysqlFunctions = {
  ...Object.fromEntries(parts),
  dayofmonth: ([value]) => partOf("day", value),
  extract: ([part, value]) => partOf(constantOf(part, "A unit"), value),
  date: ([value]) => asDate(value),
  "date literal": ([text]) => asDate(text),
  "timestamp literal": ([text]) => asWallClock(text),
  last_day: ([value]) => spark("last_day", asDate(value)),
  datediff: ([end, start]) => spark("datediff", asDate(end), asDate(start)),
  to_days: ([value]) => spark("+", spark("datediff", asDate(value), literal(0, DATE)), integer(EPOCH_TO_DAYS)),
  date_add: add,
  adddate: add,
  date_sub: subtract,
  subdate: subtract,
  timestampdiff([given, from, to]) {
    const { counts, size } = unitOf(given);
    return operation(`${counts}_between`, [asWallClock(from), asWallClock(to), integer(size)], BIGINT);
  },
  date_format: (args, collation) => formatted(constantOf(args[1], "A date format"))(args, collation),
  monthname: formatted("%M"),
  dayname: formatted("%W"),
  unix_timestamp([value]) {
    const time = asTime(value);
    if (time.type.kind !== "timestamp" || shownScaleOf(time) > 0)
      throw unsupported("UNIX_TIMESTAMP of anything but a TIMESTAMP(0)");
    return coerce(time, BIGINT);
  },
};
