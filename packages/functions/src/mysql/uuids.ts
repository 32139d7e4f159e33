/** For columns whose default is a UUID. */
import { randomBytes } from "node:crypto";
import type { Operation } from "../definition.ts";

/** A UUID of version 1 counts tenths of a microsecond since 1582-10-15. */
const TICKS_BEFORE_1970 = 0x01b2_1dd2_1381_4000n;
const TICKS_PER_MILLISECOND = 10_000n;

let lastTick = 0n;
let thread: string | undefined;

/** A random clock sequence and node, with the bits that mark the variant, and a node that is no network card. */
function newThreadPart(): string {
  const bytes = randomBytes(8);
  bytes[0] = (bytes[0]! & 0x3f) | 0x80;
  bytes[2]! |= 1;
  return `${bytes.toString("hex", 0, 2)}-${bytes.toString("hex", 2)}`;
}

/** Of version 1, as TiDB's are. */
const UUID: Operation = {
  name: "uuid",
  volatile: true,
  evaluate() {
    const now = BigInt(Date.now()) * TICKS_PER_MILLISECOND + TICKS_BEFORE_1970;
    lastTick = now > lastTick ? now : lastTick + 1n;
    const time = lastTick.toString(16).padStart(15, "0");
    return `${time.slice(7)}-${time.slice(3, 7)}-1${time.slice(0, 3)}-${(thread ??= newThreadPart())}`;
  },
};

const UUID_TO_BIN: Operation = {
  name: "uuid_to_bin",
  evaluate([uuid, isTimeFirst]) {
    const [low, middle, high, ...rest] = (uuid as string).split("-");
    return Buffer.from([...(isTimeFirst ? [high, middle, low] : [low, middle, high]), ...rest].join(""), "hex");
  },
};

export const UUIDS: readonly Operation[] = [UUID, UUID_TO_BIN];
