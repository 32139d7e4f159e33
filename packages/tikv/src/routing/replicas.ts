/** Which of a region's peers may serve a read. Any of them gives the same answer: it first catches up with the leader. */
import { metapb } from "../proto/index.ts";
import type { Region } from "./region.ts";
import type { Store } from "./stores.ts";

export type ReplicaRole = "leader" | "follower" | "learner";

/** A TiKV store qualifies if it has all the labels or is allowed, and is not denied. */
export type TikvReplicas = Readonly<{
  /** The most wanted first. */
  roles: readonly ReplicaRole[];
  labels: readonly (readonly [key: string, value: string])[];
  allowed: readonly string[];
  denied: readonly string[];
}>;

export type ReplicaChoice = TikvReplicas | "tiflash";

/** The lower, the more the peer is wanted. Undefined if it does not qualify. */
export function rankOf(choice: ReplicaChoice, region: Region, peer: metapb.Peer, store: Store): number | undefined {
  if (peer.isWitness) return undefined;
  if (choice === "tiflash") return store.engine === "tiflash" ? 0 : undefined;
  const { roles, labels, allowed, denied } = choice;
  const isIn = (addresses: readonly string[]): boolean =>
    addresses.includes(store.listedAddress) || addresses.includes(store.address);
  const isWanted = isIn(allowed) || labels.every(([key, value]) => store.labels.get(key) === value);
  const rank = roles.indexOf(roleOf(peer, region));
  return store.engine === "tikv" && isWanted && !isIn(denied) && rank >= 0 ? rank : undefined;
}

function roleOf({ storeId, role }: metapb.Peer, { leader }: Region): ReplicaRole {
  return storeId === leader.storeId ? "leader" : role === metapb.PeerRole.Learner ? "learner" : "follower";
}

export type Placed = Readonly<{ peer: metapb.Peer; store: Store }>;

/** Says why none of a region's peers qualifies. */
export function explainNoReplica(choice: ReplicaChoice, region: Region, placed: readonly Placed[]): string {
  if (choice === "tiflash") return `Region ${region.id} has no TiFlash replica.`;
  const describe = ({ peer, store: { listedAddress, labels } }: Placed): string =>
    `${listedAddress} (${[roleOf(peer, region), ...[...labels].map((label) => label.join("="))].join(", ")})`;
  const replicas = placed.filter(({ store }) => store.engine === "tikv").map(describe);
  return (
    `No TiKV replica of region ${region.id} qualifies as ${choice.roles.join(" or ")}. It is on ${replicas.join(", ")}. ` +
    "Change spark.tispark.replica_read, or its .label, .address_whitelist or .address_blacklist."
  );
}
