import { metapb, pdpb } from "../proto/index.ts";
import { unlessAborted } from "../unless-aborted.ts";
import { type HostMapping, mapHost } from "./host-mapping.ts";
import type { Pd } from "./pd.ts";

/** So long is a store that did not answer asked only when no other will do. */
const SHUNNED_MS = 30_000;

export type Store = Readonly<{
  id: bigint;
  /** Where we reach it. */
  address: string;
  /** As PD lists it. */
  listedAddress: string;
  /** `other` serves none of our requests, as the write node of a disaggregated TiFlash. */
  engine: "tikv" | "tiflash" | "other";
  labels: ReadonlyMap<string, string>;
}>;

/** What PD says of each store, and which of them have lately failed to answer. */
export class Stores {
  readonly #pd: Pd;
  readonly #mapping: HostMapping;
  readonly #known = new Map<bigint, Store>();
  readonly #failedAt = new Map<bigint, number>();

  constructor(pd: Pd, mapping: HostMapping) {
    this.#pd = pd;
    this.#mapping = mapping;
  }

  /** Undefined for a store that has been removed. */
  async get(id: bigint, signal?: AbortSignal): Promise<Store | undefined> {
    const store = this.#known.get(id) ?? (await unlessAborted(this.#lookUp(id), signal));
    if (store) this.#known.set(id, store);
    return store;
  }

  forget(id: bigint): void {
    this.#known.delete(id);
  }

  /** It may also have moved, so PD is asked again. */
  noteDown(id: bigint): void {
    this.#failedAt.set(id, Date.now());
    this.forget(id);
  }

  noteUp(id: bigint): void {
    this.#failedAt.delete(id);
  }

  isDown(id: bigint): boolean {
    return Date.now() - (this.#failedAt.get(id) ?? -Infinity) < SHUNNED_MS;
  }

  /** PD keeps a removed store as a tombstone for a while, and then forgets it. */
  async #lookUp(id: bigint): Promise<Store | undefined> {
    try {
      const { store } = await this.#pd.call(pdpb.PD.GetStore, { storeId: id });
      if (!store || store.state === metapb.StoreState.Tombstone) return undefined;
      const labels = new Map(store.labels.map(({ key, value }) => [key, value]));
      return {
        id,
        address: mapHost(store.address, this.#mapping),
        listedAddress: store.address,
        engine: engineOf(labels),
        labels,
      };
    } catch (error) {
      if (/invalid store ID/.test(String(error))) return undefined;
      throw error;
    }
  }
}

function engineOf(labels: ReadonlyMap<string, string>): Store["engine"] {
  const engine = labels.get("engine");
  if (!engine?.startsWith("tiflash")) return "tikv";
  return engine === "tiflash" && labels.get("engine_role") !== "write" ? "tiflash" : "other";
}
