import { DATE, daysFromCivil, MICROS_PER_DAY, MICROS_PER_SECOND, TIMESTAMP, TIMESTAMP_NTZ } from "@tindra/core";
import { type Body, type Civil, civilOfDays, daysOfCivil, i32, type I32, i64, type I64 } from "@tindra/wasm";
import { load, select } from "@tindra/wasm";
import { type FieldType, Tp } from "../schema/field-type.ts";
import type { Exits, FixedCodec } from "./codec.ts";
import { readWord, writeWord } from "./integer.ts";

/** `clock` packs the time of day as both stored forms do: 5, 6 and 6 bits for hour, minute and second. */
type Moment = Civil & Readonly<{ clock: I64; micros: I64 }>;

const FIRST_DAY = BigInt(daysFromCivil(0, 1, 1));
const LAST_DAY = BigInt(daysFromCivil(9999, 12, 31));

/** The lowest and the highest slot of each type. */
const RANGES: Readonly<Record<number, readonly [bigint, bigint]>> = {
  [Tp.date]: [FIRST_DAY, LAST_DAY],
  [Tp.datetime]: [FIRST_DAY * MICROS_PER_DAY, (LAST_DAY + 1n) * MICROS_PER_DAY - 1n],
  [Tp.timestamp]: [MICROS_PER_SECOND, 2n ** 31n * MICROS_PER_SECOND - 1n],
};

const bitsOf = (word: I64, shift: number, count: number): I64 => word.shrU(shift).and(2 ** count - 1);

export function timeCodec(type: FieldType): FixedCodec {
  const isDate = type.tp === Tp.date;
  const isStrict = type.reading === "strict";
  const precision = Math.max(0, type.decimal);
  const toSlot = (fn: Body, moment: Moment, slot: I32, exits: Exits): void => {
    const days = checkedDays(fn, moment, isStrict ? exits.failIf : exits.zeroDateIf);
    fn.store(8, slot, isDate ? days : days.mul(MICROS_PER_DAY).add(timeOfDay(moment)));
  };
  const momentOf = (fn: Body, value: I64): Moment =>
    isDate ? { ...civilOfDays(fn, value), clock: i64(0), micros: i64(0) } : splitMicros(fn, value);
  return {
    kind: "fixed",
    datum: "uint",
    dataType: isDate ? DATE : type.tp === Tp.timestamp ? TIMESTAMP : TIMESTAMP_NTZ,
    slotBytes: 8,
    maxCellBytes: 8,
    unreadable: "a zero or an invalid date. Set spark.tindra.read.zeroDates=null to read such dates as NULL",
    fromCell: (fn, cell, slot, exits) => toSlot(fn, unpack(fn, readWord(fn, cell, "uint")), slot, exits),
    toCell(fn, slot, at, { failIf }) {
      const [lowest, highest] = RANGES[type.tp]!;
      const unit = isDate ? 1 : 10 ** (6 - precision);
      // Rounds a half up, as TiDB does. Counting from the lowest value makes one unsigned test of the range.
      const distance = fn.let(
        load
          .i64(slot)
          .add(unit >> 1)
          .sub(lowest),
      );
      failIf(distance.gtU(highest - lowest));
      const value = fn.let((unit === 1 ? distance : distance.sub(distance.remU(unit))).add(lowest));
      const { year, month, day, clock, micros } = momentOf(fn, value);
      const date = year.mul(13).add(month).shl(5).or(day);
      return writeWord(fn, fn.let(date.shl(41).or(clock.shl(24)).or(micros)), at, "uint");
    },
    chunk: {
      bytes: 8,
      read: (fn, at, slot, exits) => toSlot(fn, unpackChunk(fn, fn.let(load.i64(at))), slot, exits),
      write(fn, slot, at) {
        const { year, month, day, clock, micros } = momentOf(fn, fn.let(load.i64(slot)));
        const tag = isDate ? 0b1110 : (precision << 1) | Number(type.tp === Tp.timestamp);
        fn.store(8, at, year.shl(50).or(month.shl(46)).or(day.shl(41)).or(clock.shl(24)).or(micros.shl(4)).or(tag));
      },
    },
  };
}

function unpack(fn: Body, word: I64): Moment {
  const months = word.shrU(46);
  const year = fn.let(months.toI32().divU(13).toI64U());
  const month = fn.let(months.sub(year.mul(13)));
  return { year, month, day: bitsOf(word, 41, 5), clock: bitsOf(word, 24, 17), micros: bitsOf(word, 0, 24) };
}

function unpackChunk(fn: Body, word: I64): Moment {
  const month = fn.let(bitsOf(word, 46, 4));
  const [day, clock, micros] = [bitsOf(word, 41, 5), bitsOf(word, 24, 17), bitsOf(word, 4, 20)];
  return { year: word.shrU(50), month, day, clock, micros };
}

function checkedDays(fn: Body, date: Civil, rejectIf: (condition: I32) => void): I64 {
  const { month, day } = date;
  rejectIf(month.isZero().or(day.isZero()));
  // ALLOW_INVALID_DATES lets TiDB keep any day up to 31.
  const monthLength = select(month.eq(2), i64(28), month.add(month.shrU(3)).and(1).add(30));
  fn.if(day.gtU(monthLength), () => {
    const year = fn.let(date.year.toI32());
    const isLeap = year.and(select(year.remU(100).isZero(), i32(15), i32(3))).isZero();
    rejectIf(day.eq(29).and(isLeap).not());
  });
  return daysOfCivil(fn, date);
}

function timeOfDay({ clock, micros }: Moment): I64 {
  const minutes = clock
    .shrU(12)
    .mul(60)
    .add(bitsOf(clock, 6, 6));
  return minutes.mul(60).add(clock.and(63)).mul(MICROS_PER_SECOND).add(micros);
}

function splitMicros(fn: Body, value: I64): Moment {
  const sinceFirstDay = fn.let(value.sub(FIRST_DAY * MICROS_PER_DAY));
  const days = fn.let(sinceFirstDay.divU(MICROS_PER_DAY));
  const time = fn.let(sinceFirstDay.sub(days.mul(MICROS_PER_DAY)));
  const seconds = fn.let(time.divU(MICROS_PER_SECOND).toI32());
  const clock = seconds.divU(3600).shl(12).or(seconds.divU(60).remU(60).shl(6)).or(seconds.remU(60));
  const micros = time.sub(seconds.toI64U().mul(MICROS_PER_SECOND));
  return { ...civilOfDays(fn, days.add(FIRST_DAY)), clock: clock.toI64U(), micros };
}
