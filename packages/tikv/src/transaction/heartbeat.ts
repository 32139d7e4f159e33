import type { Cluster } from "../cluster.ts";
import { tikvpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import { lockTtl, primaryOf, type Ticket } from "./ticket.ts";

const BEATS_PER_GRACE = 4;
const MAX_INTERVAL_MS = 5000;

/** Keeps the primary lock alive until the returned function is called. */
export function startHeartbeat(cluster: Cluster, ticket: Ticket): () => void {
  const intervalMs = Math.min(MAX_INTERVAL_MS, ticket.lockGraceMs / BEATS_PER_GRACE);
  const timer = setInterval(() => {
    const primaryLock = primaryOf(ticket);
    if (!primaryLock) return;
    const request = { primaryLock, startVersion: ticket.startTs, adviseLockTtl: lockTtl(ticket) };
    // A beat may be missed. If the lock is lost for that, the commit says so.
    cluster
      .sendForKey(primaryLock, tikvpb.Tikv.KvTxnHeartBeat, request, new Budget(undefined, intervalMs))
      .catch(() => undefined);
  }, intervalMs).unref();
  return () => clearInterval(timer);
}
