import { TindraError } from "@tindra/core";
import { type ByteList, itemAt, sliceList } from "./byte-list.ts";
import { countBefore } from "./keys.ts";
import { type errorpb, type Init, type kvrpcpb, type Method } from "./proto/index.ts";
import { Retention } from "./retention.ts";
import type { Budget } from "./retry.ts";
import { Channels, NoReply } from "./routing/channels.ts";
import { Pd } from "./routing/pd.ts";
import { RegionCache } from "./routing/region-cache.ts";
import { absorbRegionError } from "./routing/region-errors.ts";
import type { Region } from "./routing/region.ts";
import { Timestamps } from "./routing/timestamps.ts";

const STORE_TIMEOUT_MS = 60_000;

type Routed = Readonly<{ context?: kvrpcpb.Context }>;
type Refusable = Readonly<{ regionError?: errorpb.Error }>;

/** One thread's connection to a cluster. It connects on first use. */
export class Cluster {
  readonly channels = new Channels();
  readonly pd: Pd;
  readonly timestamps: Timestamps;
  readonly regions: RegionCache;
  readonly retention: Retention;
  readonly #storeAddresses = new Map<bigint, string>();

  /** An address is `host:port`, or `unix:` and the path of a socket. */
  constructor(pdAddresses: readonly string[]) {
    this.pd = new Pd(this.channels, pdAddresses);
    this.timestamps = new Timestamps(this.pd);
    this.regions = new RegionCache(this.pd);
    this.retention = new Retention(this.pd);
  }

  /**
   * Makes one attempt at a region's leader. Undefined means that it failed in a way that may pass, and that the wait
   * is over: locate the keys again, since they may now lie in several regions, and resend.
   *
   * Only `cancel` stops a request that is on its way. Writes give none, so that no lock can land after its rollback.
   */
  async attempt<Request extends Routed, Response extends Refusable>(
    region: Region,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    budget: Budget,
    cancel?: AbortSignal,
  ): Promise<Response | undefined> {
    const { id: regionId, epoch: regionEpoch, leader: peer } = region;
    const given = request as Init<Routed>;
    const routed = { ...given, context: { ...given.context, regionId, regionEpoch, peer } } as Init<Request>;
    const address = await this.#storeAddress(peer.storeId);
    if (!address) {
      this.regions.forget(region);
      await budget.wait(
        "regionMoved",
        `Region ${regionId} is led by store ${peer.storeId}, which has left the cluster.`,
      );
      return undefined;
    }
    let response: Response;
    try {
      response = await this.channels.call(address, method, routed, { timeoutMs: STORE_TIMEOUT_MS, signal: cancel });
    } catch (error) {
      budget.inDoubt = true;
      if (!(error instanceof NoReply)) throw error;
      this.regions.forget(region);
      this.#storeAddresses.delete(peer.storeId);
      const detail = `The store at ${address} does not answer (${error.message}).`;
      await budget.wait(error.timedOut ? "storeSilent" : "storeUnreachable", detail);
      return undefined;
    }
    const { regionError } = response;
    if (!regionError) return response;
    if (regionError.storeNotMatch) this.#storeAddresses.delete(peer.storeId);
    if (regionError.undeterminedResult) budget.inDoubt = true;
    const cause = absorbRegionError(regionError, region, this.regions);
    const detail = `The store at ${address} cannot serve region ${regionId}: ${regionError.message}`;
    if (!cause) throw new TindraError("STORAGE_ERROR", detail);
    await budget.wait(cause, detail);
    return undefined;
  }

  /** Sends a request that concerns one key until its region answers. */
  async sendForKey<Request extends Routed, Response extends Refusable>(
    key: Uint8Array,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    budget: Budget,
  ): Promise<Response> {
    for (;;) {
      const response = await this.attempt(await this.regions.locate(key, budget), method, request, budget);
      if (response) return response;
    }
  }

  /** Sends ascending keys region by region, and gives each region's answer. */
  async sendForKeys<Request extends Routed, Response extends Refusable>(
    keys: ByteList,
    method: Method<Request, Response>,
    request: (keys: ByteList) => NoInfer<Init<Request>>,
    budget: Budget,
  ): Promise<Response[]> {
    const responses: Response[] = [];
    for (let left = keys; left.starts.length > 0;) {
      const region = await this.regions.locate(itemAt(left, 0), budget);
      const count = countBefore(left, region.end);
      const response = await this.attempt(region, method, request(sliceList(left, 0, count)), budget);
      if (!response) continue;
      responses.push(response);
      left = sliceList(left, count, left.starts.length);
    }
    return responses;
  }

  close(): void {
    this.channels.close();
  }

  /** Undefined for a store that has been removed. */
  async #storeAddress(storeId: bigint): Promise<string | undefined> {
    const address = this.#storeAddresses.get(storeId) ?? (await this.pd.storeAddress(storeId));
    if (address) this.#storeAddresses.set(storeId, address);
    return address;
  }
}
