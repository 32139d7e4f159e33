import { setTimeout as sleep } from "node:timers/promises";
import { TindraError } from "@tindra/core";
import type { Cluster } from "./cluster.ts";
import { momentOf } from "./retention.ts";
import { physicalTime } from "./routing/timestamps.ts";
import { unlessAborted } from "./unless-aborted.ts";

const LOGICAL_BITS = 18n;
/** PD moves its clock in steps, so a caller's "now" may be a little ahead of it. We then wait for PD. */
const MAX_LEAD_MS = 500;
const STEP_MS = 50;

/** The timestamp of a Unix millisecond. It must have passed: what a later one sees could still change. */
export async function pastTimestamp(cluster: Cluster, unixMs: number, signal?: AbortSignal): Promise<bigint> {
  for (let waitedMs = 0; ; waitedMs += STEP_MS) {
    const now = await unlessAborted(cluster.timestamps.next(), signal);
    const leadMs = unixMs - physicalTime(now);
    if (leadMs <= 0) return BigInt(Math.max(0, unixMs)) << LOGICAL_BITS;
    if (leadMs > MAX_LEAD_MS || waitedMs > 2 * MAX_LEAD_MS) {
      const asked = new Date(unixMs).toJSON() ?? `${unixMs} ms after 1970`;
      const detail = `${asked} is in the future: the cluster's time is ${momentOf(now)}. Read at an earlier time.`;
      throw new TindraError("SNAPSHOT_IN_FUTURE", detail);
    }
    await sleep(STEP_MS);
  }
}
