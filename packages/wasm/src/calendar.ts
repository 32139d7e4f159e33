/** The arithmetic of core's calendar, compiled. Days count from 1970-01-01. */
import { DAYS_PER_400_YEARS, EPOCH_DAY } from "@tindra/core";
import type { Body } from "./body.ts";
import type { I64 } from "./values.ts";

export type Civil = Readonly<{ year: I64; month: I64; day: I64 }>;

/** Shifting by whole cycles makes every DATE positive, so that division rounds down. */
const SHIFT_CYCLES = 16_384;
const SHIFT_YEARS = 400 * SHIFT_CYCLES;
const SHIFT_DAYS = DAYS_PER_400_YEARS * SHIFT_CYCLES + EPOCH_DAY;

/** V8 divides 64-bit numbers by constants slowly, so small ones are multiplied by a reciprocal. Exact below 2^26. */
function divideSmall(value: I64, divisor: number): I64 {
  const shift = 26 + Math.ceil(Math.log2(divisor));
  return value.mul(Math.ceil(2 ** shift / divisor)).shrU(shift);
}

export function civilOfDays(fn: Body, days: I64): Civil {
  const quarterDays = fn.let(days.add(SHIFT_DAYS).shl(2).add(3));
  const century = fn.let(quarterDays.divU(DAYS_PER_400_YEARS));
  const inCentury = fn.let(quarterDays.sub(century.mul(DAYS_PER_400_YEARS)).or(3));
  const yearOfCentury = fn.let(divideSmall(inCentury, 1461));
  const dayOfYear = fn.let(inCentury.sub(yearOfCentury.mul(1461)).shrU(2));
  const marchMonth = fn.let(divideSmall(dayOfYear.mul(5).add(2), 153));
  const wrapped = fn.let(marchMonth.geU(10).toI64U());
  return {
    year: century.mul(100).add(yearOfCentury).add(wrapped).sub(SHIFT_YEARS),
    month: marchMonth.add(3).sub(wrapped.mul(12)),
    day: dayOfYear.sub(daysBeforeMonth(marchMonth)).add(1),
  };
}

/** The month must be from 1 to 12. */
export function daysOfCivil(fn: Body, { year, month, day }: Civil): I64 {
  const wrapped = fn.let(month.leU(2).toI64U());
  const marchYear = fn.let(year.add(SHIFT_YEARS).sub(wrapped));
  const century = fn.let(divideSmall(marchYear, 100));
  const leapDays = marchYear.shrU(2).sub(century).add(century.shrU(2));
  const dayOfYear = daysBeforeMonth(month.sub(3).add(wrapped.mul(12))).add(day);
  return fn.let(
    marchYear
      .mul(365)
      .add(leapDays)
      .add(dayOfYear)
      .sub(SHIFT_DAYS + 1),
  );
}

function daysBeforeMonth(marchMonth: I64): I64 {
  return divideSmall(marchMonth.mul(153).add(2), 5);
}
