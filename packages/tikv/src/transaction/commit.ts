import { TindraError } from "@tindra/core";
import { listOf } from "../byte-list.ts";
import type { Cluster } from "../cluster.ts";
import { keyFailure } from "../key-errors.ts";
import { contains } from "../keys.ts";
import { tikvpb } from "../proto/index.ts";
import { withoutClaim } from "../retention.ts";
import { Budget } from "../retry.ts";

export type PrimaryCommit = Readonly<{
  startTs: bigint;
  primary: Uint8Array;
  /** Ascending, and with the primary among them. Those in its region are committed along with it. */
  keys: readonly Uint8Array[];
  /** May refuse a commit timestamp by throwing. */
  approve: (commitTs: bigint) => Promise<void>;
}>;

export type Committed = Readonly<{ commitTs: bigint; keysLeft: readonly Uint8Array[] }>;

/** The second phase, and the commit point. Unless it throws COMMIT_OUTCOME_UNKNOWN, a failure is definite. */
export async function commitPrimary(cluster: Cluster, commit: PrimaryCommit): Promise<Committed> {
  for (const budget = new Budget(); ;) {
    // A prewrite can miss a conflict with a version that has been collected.
    await cluster.retention.confirm(withoutClaim(commit.startTs));
    const commitTs = await cluster.timestamps.next();
    await commit.approve(commitTs);
    const keysLeft = await commitAt(cluster, commit, commitTs);
    if (keysLeft) return { commitTs, keysLeft };
    await budget.wait("commitOvertaken", "Readers kept pushing the commit back. Nothing was written.");
  }
}

/** Undefined if a reader has pushed the transaction past `commitVersion`. */
async function commitAt(
  cluster: Cluster,
  { startTs: startVersion, primary, keys }: PrimaryCommit,
  commitVersion: bigint,
): Promise<Uint8Array[] | undefined> {
  const budget = new Budget();
  const doubt = (error: unknown): never => {
    throw budget.inDoubt ? unknownOutcome(startVersion, error) : error;
  };
  for (;;) {
    const region = await cluster.regions.locate(primary, budget).catch(doubt);
    const request = { startVersion, commitVersion, keys: listOf(keys.filter((key) => contains(region, key))) };
    const reply = await cluster.attempt(region, tikvpb.Tikv.KvCommit, request, budget).catch(doubt);
    if (reply?.error?.commitTsExpired) return undefined;
    // A failure within the store, unlike a lock that is gone, says nothing of an earlier attempt.
    if (reply?.error?.abort) doubt(keyFailure(reply.error));
    if (reply?.error) throw keyFailure(reply.error);
    if (reply) return keys.filter((key) => !contains(region, key));
  }
}

function unknownOutcome(startTs: bigint, cause: unknown): TindraError {
  const reason = cause instanceof TindraError ? cause.detail : String(cause);
  const advice = "Either all of its rows were written or none: look before you run the statement again.";
  return new TindraError("COMMIT_OUTCOME_UNKNOWN", `Transaction ${startTs} may have committed. ${advice} ${reason}`, {
    cause,
  });
}
