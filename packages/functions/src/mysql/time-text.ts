/** Of MySQL's many ways to write a time as text, the usual ones. */
import { parseTimestamp } from "@tindra/core";
import type { Operation } from "../definition.ts";

const USUAL = /^\d{4}-\d\d?-\d\d?([ T]\d\d?:\d\d(?::\d\d(?:\.(\d{1,6}))?(Z)?)?)?$/;
const PACKED_DATE = /^(\d{4})(\d\d)(\d\d)$/;
/** TiDB reads text without a digit as NULL, and a zero date is NULL to us. */
const NO_TIME = /^\D*$|^0000-00-00[ 0:.]*$/;

/** `scale` counts the digits of a second. */
export type MysqlTime = Readonly<{ wallClock: bigint; hasClock: boolean; scale: number; isUtc: boolean }>;

export function parseMysqlTime(written: string): MysqlTime | undefined {
  const [text, clock, fraction = "", utc] = USUAL.exec(written.replace(PACKED_DATE, "$1-$2-$3")) ?? [];
  const time = text === undefined ? undefined : parseTimestamp(text);
  return time && { wallClock: time.wallClock, hasClock: !!clock, scale: fraction.length, isUtc: !!utc };
}

export const TEXT_TO_TIME: Operation = {
  name: "text_to_time",
  givesNull: true,
  canFail: true,
  evaluate([value], { zone, fail }) {
    const text = value as string;
    const time = parseMysqlTime(text);
    if (time) return time.isUtc ? zone.toWallClock(time.wallClock) : time.wallClock;
    if (NO_TIME.test(text)) return null;
    const subject = `A view or a virtual column reads '${text.slice(0, 40)}' as a date`;
    return fail("UNSUPPORTED_FEATURE", `${subject}, which is not supported. Query it through TiDB.`);
  },
};
