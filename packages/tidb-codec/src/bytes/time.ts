/** DATE, DATETIME and TIMESTAMP are stored as one unsigned number that packs their fields. TIMESTAMP is in UTC. */
import { civilFromDays, daysFromCivil, isValidDate, MICROS_PER_DAY, type Present, splitDay } from "@tindra/core";
import { type FieldType, Tp } from "../schema/field-type.ts";

type Fields = readonly [year: number, month: number, day: number, hour: number, minute: number, second: number];

function pack([year, month, day, hour, minute, second]: Fields, micros: number): bigint {
  const date = ((year * 13 + month) << 5) | day;
  return (BigInt(date) << 41n) | (BigInt((hour << 12) | (minute << 6) | second) << 24n) | BigInt(micros);
}

/** The value's year must be from 0 to 9999. */
export function packTime(value: Present, type: FieldType): bigint {
  const { days, time } = type.tp === Tp.date ? { days: value as number, time: 0n } : splitDay(value as bigint);
  const { year, month, day } = civilFromDays(days);
  if (year < 0 || year > 9999) throw new RangeError(`TiDB has no year ${year}.`);
  const seconds = Math.floor(Number(time) / 1e6);
  const [hour, minute] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return pack([year, month, day, hour, minute, seconds % 60], Number(time) % 1e6);
}

/** Packs text as TiDB prints it, zero dates included. */
export function packTimeText(text: string): bigint | undefined {
  const match = /^(\d{4})-(\d\d)-(\d\d)(?: (\d\d):(\d\d):(\d\d)(?:\.(\d{1,6}))?)?$/.exec(text);
  if (!match) return undefined;
  const field = (index: number): number => Number(match[index] ?? 0);
  return pack([field(1), field(2), field(3), field(4), field(5), field(6)], Number((match[7] ?? "").padEnd(6, "0")));
}

/** Undefined for a zero date, or any other that the calendar lacks. */
export function unpackTime(packed: bigint, type: FieldType): number | bigint | undefined {
  const [date, clock] = [Number(packed >> 41n), Number((packed >> 24n) & 0x1ffffn)];
  const [year, month, day] = [Math.floor((date >> 5) / 13), (date >> 5) % 13, date & 31];
  if (!isValidDate(year, month, day)) return undefined;
  const days = daysFromCivil(year, month, day);
  if (type.tp === Tp.date) return days;
  const seconds = (clock >> 12) * 3600 + ((clock >> 6) & 63) * 60 + (clock & 63);
  return BigInt(days) * MICROS_PER_DAY + BigInt(seconds * 1e6) + (packed & 0xffffffn);
}
