import { DAYS_PER_400_YEARS, floorDivide, MICROS_PER_DAY, MICROS_PER_SECOND } from "./calendar.ts";

const SECONDS_PER_DAY = 86_400;
const CYCLE_SECONDS = DAYS_PER_400_YEARS * SECONDS_PER_DAY;
const MAX_REMEMBERED_DAYS = 100_000;

/** Converts between instants and wall-clock times, both in microseconds since 1970. */
export class TimeZone {
  static readonly #known = new Map<string, TimeZone>();
  readonly #offsetAt: (seconds: number) => number;

  private constructor(offsetAt: (seconds: number) => number) {
    this.#offsetAt = offsetAt;
  }

  /** The zone of an IANA name or of an offset such as `+08:00`; undefined for any other text. */
  static find(name: string): TimeZone | undefined {
    const fixed = fixedOffset(name);
    if (fixed !== undefined) return new TimeZone(() => fixed);
    const key = name.toLowerCase();
    if (!TimeZone.#known.has(key)) {
      const offsetAt = regionOffsets(name);
      if (offsetAt) TimeZone.#known.set(key, new TimeZone(offsetAt));
    }
    return TimeZone.#known.get(key);
  }

  toWallClock(instant: bigint): bigint {
    return instant + this.#offset(instant);
  }

  /** As in Java: a repeated time is its first occurrence, and a skipped one moves forward by the gap. */
  toInstant(wallClock: bigint): bigint {
    const before = this.#offset(wallClock - MICROS_PER_DAY);
    const after = this.#offset(wallClock + MICROS_PER_DAY);
    const useAfter = this.#offset(wallClock - before) !== before && this.#offset(wallClock - after) === after;
    return wallClock - (useAfter ? after : before);
  }

  #offset(instant: bigint): bigint {
    return BigInt(this.#offsetAt(Number(floorDivide(instant, MICROS_PER_SECOND)))) * MICROS_PER_SECOND;
  }
}

function fixedOffset(name: string): number | undefined {
  if (/^(Z|UTC?|GMT)$/.test(name)) return 0;
  const match = /^(?:UTC?|GMT)?([+-])(\d\d?)(?::?([0-5]?\d)(?::?([0-5]\d))?)?$/.exec(name);
  if (!match) return undefined;
  const seconds = Number(match[2]) * 3600 + Number(match[3] ?? 0) * 60 + Number(match[4] ?? 0);
  if (seconds > 18 * 3600) return undefined;
  return match[1] === "-" ? -seconds : seconds;
}

/** Intl is slow, so it is asked once a day of data, and once a value only on a day when the clocks change. */
function regionOffsets(timeZone: string): ((seconds: number) => number) | undefined {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  } catch {
    return undefined;
  }
  const ask = (seconds: number): number => {
    // Far years are outside the range of Date, and the rules repeat with the calendar.
    const near =
      Math.abs(seconds) > 20 * CYCLE_SECONDS ? (seconds % CYCLE_SECONDS) + Math.sign(seconds) * CYCLE_SECONDS : seconds;
    return fixedOffset(/GMT.*/.exec(format.format(near * 1000))![0])!;
  };
  const atMidnight = new Map<number, number>();
  const midnight = (day: number): number => {
    if (atMidnight.size > MAX_REMEMBERED_DAYS) atMidnight.clear();
    if (!atMidnight.has(day)) atMidnight.set(day, ask(day * SECONDS_PER_DAY));
    return atMidnight.get(day)!;
  };
  return (seconds) => {
    const day = Math.floor(seconds / SECONDS_PER_DAY);
    const offset = midnight(day);
    return offset === midnight(day + 1) ? offset : ask(seconds);
  };
}
