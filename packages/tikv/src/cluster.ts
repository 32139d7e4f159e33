import { randomUUID } from "node:crypto";
import { type ByteList, itemAt, sliceList } from "./byte-list.ts";
import { countBefore } from "./keys.ts";
import { type errorpb, type Init, type kvrpcpb, type Method } from "./proto/index.ts";
import { Retention } from "./retention.ts";
import type { Budget } from "./retry.ts";
import { Channels } from "./routing/channels.ts";
import type { HostMapping } from "./routing/host-mapping.ts";
import { Pd } from "./routing/pd.ts";
import { RegionCache } from "./routing/region-cache.ts";
import type { Region } from "./routing/region.ts";
import { contextFor, type Patience, type Route, Router } from "./routing/router.ts";
import { Stores } from "./routing/stores.ts";
import { Timestamps } from "./routing/timestamps.ts";

export type ClusterOptions = Partial<Patience> &
  Readonly<{
    hostMapping?: HostMapping;
    maxMessageBytes?: number;
  }>;

/** Plain data, by which another thread connects to the same cluster in the same way. */
export type ClusterSpec = Readonly<{ id: string; pd: readonly string[]; options: ClusterOptions }>;

const DEFAULT_PATIENCE: Patience = { timeoutMs: 180_000, healthCheck: { periodMs: 3000, timeoutMs: 2000 } };

type Routed = Readonly<{ context?: kvrpcpb.Context }>;
type Refusable = Readonly<{ regionError?: errorpb.Error }>;

/** They last as long as the thread, which ends with its connection. */
const clustersOfThread = new Map<string, Cluster>();

/** One thread's connection to a cluster. It connects on first use. */
export class Cluster {
  readonly spec: ClusterSpec;
  readonly channels: Channels;
  readonly pd: Pd;
  readonly timestamps: Timestamps;
  readonly regions: RegionCache;
  readonly router: Router;
  readonly retention: Retention;

  /** An address is `host:port`, or `unix:` and the path of a socket. */
  constructor(pd: readonly string[], options: ClusterOptions = {}, id: string = randomUUID()) {
    const { hostMapping = new Map<string, string>(), maxMessageBytes, ...patience } = options;
    this.spec = { id, pd, options };
    this.channels = new Channels({ maxMessageBytes });
    this.pd = new Pd(this.channels, pd, hostMapping);
    this.timestamps = new Timestamps(this.pd);
    this.regions = new RegionCache(this.pd);
    this.router = new Router(this.channels, this.regions, new Stores(this.pd, hostMapping), {
      ...DEFAULT_PATIENCE,
      ...patience,
    });
    this.retention = new Retention(this.pd, id);
  }

  /** A worker's own connection to the cluster that the main thread has described. */
  static of({ id, pd, options }: ClusterSpec): Cluster {
    if (!clustersOfThread.has(id)) clustersOfThread.set(id, new Cluster(pd, options, id));
    return clustersOfThread.get(id)!;
  }

  /**
   * Makes one attempt at a region. Undefined means that it failed in a way that may pass, and that the wait is over:
   * locate the keys again, since they may now lie in several regions, and resend.
   */
  async attempt<Request extends Routed, Response extends Refusable>(
    region: Region,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    budget: Budget,
    route: Route = {},
  ): Promise<Response | undefined> {
    const to = await this.router.choose(region, route, budget);
    if (!to) return undefined;
    const given = request as Init<Routed>;
    const routed = { ...given, context: contextFor(to, given.context) } as Init<Request>;
    let response: Response;
    try {
      response = await this.router.call(to, method, routed);
    } catch (error) {
      await this.router.recover(to, error, budget);
      return undefined;
    }
    if (!response.regionError) return response;
    await this.router.redirect(to, response.regionError, budget);
    return undefined;
  }

  /** Sends a request that concerns one key until its region answers. */
  async sendForKey<Request extends Routed, Response extends Refusable>(
    key: Uint8Array,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    budget: Budget,
    route?: Route,
  ): Promise<Response> {
    for (;;) {
      const response = await this.attempt(await this.regions.locate(key, budget), method, request, budget, route);
      if (response) return response;
    }
  }

  /** Sends ascending keys region by region, and gives each region's answer. */
  async sendForKeys<Request extends Routed, Response extends Refusable>(
    keys: ByteList,
    method: Method<Request, Response>,
    request: (keys: ByteList) => NoInfer<Init<Request>>,
    budget: Budget,
    route?: Route,
  ): Promise<Response[]> {
    const responses: Response[] = [];
    for (let left = keys; left.starts.length > 0;) {
      const region = await this.regions.locate(itemAt(left, 0), budget);
      const count = countBefore(left, region.end);
      const response = await this.attempt(region, method, request(sliceList(left, 0, count)), budget, route);
      if (!response) continue;
      responses.push(response);
      left = sliceList(left, count, left.starts.length);
    }
    return responses;
  }

  close(): void {
    this.channels.close();
  }
}
