/** A time is a DATE or a wall clock in UTC, and a duration is a BIGINT of nanoseconds. */
import { BIGINT, call, DATE, type Expression, MICROS_PER_HOUR, MICROS_PER_MINUTE } from "@tindra/core";
import { MICROS_PER_SECOND, TIMESTAMP_NTZ } from "@tindra/core";
import { castExpression, resolveFunction } from "@tindra/functions";
import { Tp } from "@tindra/tidb-codec";
import { refusal, type TypeClass } from "../types.ts";
import { bigint, type Signature, type Signatures, type Site } from "./signature.ts";

const NANOS_PER_MICRO = 1000n;
const MICROSECOND_PLACES = 6;

const asDate = (time: Expression): Expression => castExpression(time, DATE);
const asWallClock = (time: Expression): Expression => castExpression(time, TIMESTAMP_NTZ);

function ofDates(name: string, ...takes: TypeClass[]): Signature {
  return { takes, gives: "Int", build: (args) => resolveFunction(name, args.map(asDate)) };
}

function ofDuration(unitMicros: bigint, cycle?: number): Signature {
  return {
    takes: ["Duration"],
    gives: "Int",
    build(args) {
      const units = resolveFunction("div", [resolveFunction("abs", args), bigint(unitMicros * NANOS_PER_MICRO)]);
      return cycle ? resolveFunction("%", [units, bigint(cycle)]) : units;
    },
  };
}

function assertKeepsFraction({ type }: Site): void {
  if (type.decimal !== MICROSECOND_PLACES) throw refusal("a cast rounds a time");
}

function timeOfDay([time]: readonly Expression[], site: Site): Expression {
  assertKeepsFraction(site);
  const wallClock = site.share(asWallClock(time!));
  const micros = call("-", [wallClock, asWallClock(asDate(wallClock))], BIGINT);
  return resolveFunction("*", [micros, bigint(NANOS_PER_MICRO)]);
}

function asDatetime([time]: readonly Expression[], site: Site): Expression {
  if (site.type.tp !== Tp.datetime) throw refusal("it casts a time to something other than DATETIME");
  assertKeepsFraction(site);
  return asWallClock(time!);
}

export const TIMES: Signatures = {
  Year: ofDates("year", "Time"),
  Quarter: ofDates("quarter", "Time"),
  Month: ofDates("month", "Time"),
  DayOfMonth: ofDates("day", "Time"),
  DayOfYear: ofDates("dayofyear", "Time"),
  DateDiff: ofDates("datediff", "Time", "Time"),
  Hour: ofDuration(MICROS_PER_HOUR),
  Minute: ofDuration(MICROS_PER_MINUTE, 60),
  Second: ofDuration(MICROS_PER_SECOND, 60),
  Date: { takes: ["Time"], gives: "Time", build: ([time]) => asDate(time!) },
  CastTimeAsTime: { takes: ["Time"], gives: "Time", build: asDatetime },
  CastTimeAsDuration: { takes: ["Time"], gives: "Duration", build: timeOfDay },
};
