import type { Cluster } from "../cluster.ts";
import { tikvpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import { lockTtl, primaryOf, type Ticket } from "./ticket.ts";

const INTERVAL_MS = 5000;

/** Keeps the primary lock alive until the returned function is called. */
export function startHeartbeat(cluster: Cluster, ticket: Ticket): () => void {
  const timer = setInterval(() => {
    const primaryLock = primaryOf(ticket);
    if (!primaryLock) return;
    const request = { primaryLock, startVersion: ticket.startTs, adviseLockTtl: lockTtl(ticket) };
    // A beat may be missed. If the lock is lost for that, the commit says so.
    cluster
      .sendForKey(primaryLock, tikvpb.Tikv.KvTxnHeartBeat, request, new Budget(undefined, INTERVAL_MS))
      .catch(() => undefined);
  }, INTERVAL_MS).unref();
  return () => clearInterval(timer);
}
