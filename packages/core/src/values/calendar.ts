/** The proleptic Gregorian calendar. Years are counted from March, which puts the leap day last. */

export type CivilDate = Readonly<{ year: number; month: number; day: number }>;

export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_MINUTE = 60n * MICROS_PER_SECOND;
export const MICROS_PER_HOUR = 60n * MICROS_PER_MINUTE;
export const MICROS_PER_DAY = 24n * MICROS_PER_HOUR;

export const DAYS_PER_400_YEARS = 146_097;
/** Days from 0000-03-01 to 1970-01-01. */
export const EPOCH_DAY = 719_468;

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export function isValidDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

export function daysFromCivil(year: number, month: number, day: number): number {
  const marchYear = month > 2 ? year : year - 1;
  const leapDays = Math.floor(marchYear / 4) - Math.floor(marchYear / 100) + Math.floor(marchYear / 400);
  const dayOfYear = Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1;
  return 365 * marchYear + leapDays + dayOfYear - EPOCH_DAY;
}

export function civilFromDays(days: number): CivilDate {
  const quarterDays = 4 * (days + EPOCH_DAY) + 3;
  const century = Math.floor(quarterDays / DAYS_PER_400_YEARS);
  const inCentury = (quarterDays - century * DAYS_PER_400_YEARS) | 3;
  const dayOfYear = (inCentury % 1461) >> 2;
  const marchMonth = Math.floor((5 * dayOfYear + 2) / 153);
  return {
    year: 100 * century + Math.floor(inCentury / 1461) + (marchMonth >= 10 ? 1 : 0),
    month: ((marchMonth + 2) % 12) + 1,
    day: dayOfYear - Math.floor((153 * marchMonth + 2) / 5) + 1,
  };
}

/** A day past the end of the month that is reached becomes that month's last. */
export function addMonths(days: number, months: number): number {
  const start = civilFromDays(days);
  const total = start.year * 12 + start.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  return daysFromCivil(year, month, Math.min(start.day, daysInMonth(year, month)));
}

export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  return (dividend < 0n ? dividend - divisor + 1n : dividend) / divisor;
}

/** A wall-clock time as its day, and the microseconds since that day's midnight. */
export function splitDay(micros: bigint): Readonly<{ days: number; time: bigint }> {
  const days = floorDivide(micros, MICROS_PER_DAY);
  return { days: Number(days), time: micros - days * MICROS_PER_DAY };
}
