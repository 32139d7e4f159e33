import { TindraError } from "@tindra/core";
import type { errorpb, Init, kvrpcpb, Method } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import { type CallOptions, type Channels, NoReply, Refusal, Status } from "./channels.ts";
import { Health, type HealthCheck } from "./health.ts";
import type { RegionCache } from "./region-cache.ts";
import { absorbRegionError } from "./region-errors.ts";
import type { Region } from "./region.ts";
import { explainNoReplica, type Placed, rankOf, type ReplicaChoice } from "./replicas.ts";
import type { Stores } from "./stores.ts";

export type Patience = Readonly<{ timeoutMs: number; healthCheck: HealthCheck }>;

/** How a read may travel. Without `replicas` it goes to the leader. */
export type Route = Readonly<{
  replicas?: ReplicaChoice;
  /** The caller has another way to the same rows, so a failure soon is better than a wait for a store that is down. */
  hasFallback?: boolean;
  /** Stops a request that is on its way. Writes give none, so that no lock can land after its rollback. */
  signal?: AbortSignal;
}>;

/** The peer that one attempt goes to. */
export type Destination = Placed &
  Readonly<{
    region: Region;
    route: Route;
    /** Whether another peer, or the caller's fallback, could be tried at once. */
    hasSpare: boolean;
  }>;

/** Chooses the peer for each attempt, sends it there, and learns from its failure. */
export class Router {
  readonly #channels: Channels;
  readonly #regions: RegionCache;
  readonly #stores: Stores;
  readonly #patience: Patience;
  readonly #health: Health;
  /** Peers of equal rank take turns. Each thread starts somewhere else. */
  #turn = Math.floor(Math.random() * 1000);

  constructor(channels: Channels, regions: RegionCache, stores: Stores, patience: Patience) {
    this.#channels = channels;
    this.#regions = regions;
    this.#stores = stores;
    this.#patience = patience;
    this.#health = new Health(channels, patience.healthCheck.timeoutMs);
  }

  /** Undefined, after a wait, if the region must be located again. */
  async choose(region: Region, route: Route, budget: Budget): Promise<Destination | undefined> {
    if (route.replicas) return this.#chooseReplica(region, route.replicas, route, budget);
    const { id, leader: peer } = region;
    const store = await this.#stores.get(peer.storeId, budget.signal);
    if (store) return { region, route, peer, store, hasSpare: false };
    this.#regions.forget(region);
    await budget.wait("regionMoved", `Region ${id} is led by store ${peer.storeId}, which has left the cluster.`);
    return undefined;
  }

  async #chooseReplica(
    region: Region,
    choice: ReplicaChoice,
    route: Route,
    budget: Budget,
  ): Promise<Destination | undefined> {
    const placed = await this.#place(region, budget);
    const ranked = placed.flatMap((each) => {
      const rank = rankOf(choice, region, each.peer, each.store);
      const failures = budget.failuresAt(each.store.id) || Number(this.#stores.isDown(each.store.id));
      return rank === undefined ? [] : [{ ...each, rank, failures }];
    });
    const [best] = ranked.sort((a, b) => a.failures - b.failures || a.rank - b.rank);
    if (!best) {
      // What we know may be out of date.
      this.#regions.forget(region);
      for (const { store } of placed) this.#stores.forget(store.id);
      await budget.wait("noReplica", explainNoReplica(choice, region, placed));
      return undefined;
    }
    if (route.hasFallback && ranked.every(({ store }) => this.#stores.isDown(store.id))) {
      const addresses = ranked.map(({ store }) => store.address).join(", ");
      throw new TindraError("STORAGE_UNAVAILABLE", `No replica of region ${region.id} answers (${addresses}).`);
    }
    const equals = ranked.filter(({ failures, rank }) => failures === best.failures && rank === best.rank);
    const { peer, store } = equals[this.#turn++ % equals.length]!;
    return { region, route, peer, store, hasSpare: route.hasFallback || ranked[1]?.failures === 0 };
  }

  async #place({ peers }: Region, { signal }: Budget): Promise<Placed[]> {
    const stores = await Promise.all(peers.map(({ storeId }) => this.#stores.get(storeId, signal)));
    return stores.flatMap((store, index) => (store ? [{ peer: peers[index]!, store }] : []));
  }

  async call<Request, Response>(
    to: Destination,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
  ): Promise<Response> {
    const reply = await this.#channels.call(to.store.address, method, request, this.#options(to));
    this.#stores.noteUp(to.store.id);
    return reply;
  }

  async *stream<Request, Response>(
    to: Destination,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
  ): AsyncGenerator<Response> {
    let hasReplied = false;
    // Once rows flow, a check could fail only because this thread is busy with them.
    const options = this.#options(to, () => !hasReplied);
    for await (const reply of this.#channels.stream(to.store.address, method, request, options)) {
      hasReplied = true;
      this.#stores.noteUp(to.store.id);
      yield reply;
    }
  }

  #options(to: Destination, mayCheck = (): boolean => true): CallOptions {
    const { timeoutMs, healthCheck } = this.#patience;
    const check = async (): Promise<NoReply | undefined> => (mayCheck() ? this.#reasonToLeave(to) : undefined);
    return { timeoutMs, signal: to.route.signal, doubt: { periodMs: healthCheck.periodMs, check } };
  }

  /** A store that seems dead is left only for somewhere better: it may be the only one, and merely overworked. */
  async #reasonToLeave({ region, store, hasSpare }: Destination): Promise<NoReply | undefined> {
    const failure = await this.#health.check(store.address);
    if (!failure || hasSpare) return failure;
    if (store.id !== region.leader.storeId) return undefined;
    this.#regions.forget(region);
    const now = await this.#regions.locate(region.start, new Budget(undefined, 0)).catch(() => region);
    return now.leader.storeId === store.id ? undefined : failure;
  }

  /** Takes what `call` or `stream` threw, and waits until another attempt is worth making, or throws. */
  async recover({ region, store, hasSpare }: Destination, error: unknown, budget: Budget): Promise<void> {
    budget.inDoubt = true;
    if (error instanceof Refusal && error.status === Status.resourceExhausted) {
      throw new TindraError("STORAGE_ERROR", `${error.detail}. The limit on a reply is spark.tispark.grpc.framesize.`);
    }
    if (!(error instanceof NoReply)) throw error;
    this.#regions.forget(region);
    this.#stores.noteDown(store.id);
    budget.noteFailureAt(store.id);
    const advice = error.timedOut ? " If it is only slow, raise spark.tispark.grpc.timeout_in_sec." : "";
    const cause = hasSpare ? "redirected" : error.timedOut ? "storeSilent" : "storeUnreachable";
    await budget.wait(cause, `The store at ${store.address} does not answer (${error.message}).${advice}`);
  }

  /** Likewise for a region error. */
  async redirect({ region, store, hasSpare }: Destination, error: errorpb.Error, budget: Budget): Promise<void> {
    if (error.storeNotMatch) this.#stores.forget(store.id);
    if (error.undeterminedResult) budget.inDoubt = true;
    const cause = absorbRegionError(error, region, this.#regions);
    const detail = `The store at ${store.address} cannot serve region ${region.id}: ${error.message}`;
    if (!cause) throw new TindraError("STORAGE_ERROR", detail);
    if (!error.epochNotMatch && !(error.notLeader && store.id === region.leader.storeId))
      budget.noteFailureAt(store.id);
    await budget.wait(hasSpare && cause === "storeBusy" ? "regionMoved" : cause, detail);
  }
}

export function contextFor(
  { region, peer }: Destination,
  given: Init<kvrpcpb.Context> | undefined,
): Init<kvrpcpb.Context> {
  const replicaRead = peer.storeId !== region.leader.storeId || undefined;
  return { regionId: region.id, regionEpoch: region.epoch, peer, replicaRead, ...given };
}
