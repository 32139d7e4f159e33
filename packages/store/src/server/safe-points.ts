/** PD's record of how far garbage collection may go. The store collects nothing, but clients hold to the record. */
import type { UntypedServiceImplementation } from "@grpc/grpc-js";
import type { etcdserverpb, Init, pdpb } from "@tindra/tikv/proto";
import { type Disk, State } from "../storage/disk.ts";
import { unary } from "./unary.ts";

/** The collector's own service safe point, which never lapses. */
const COLLECTOR = "gc_worker";
const ETCD_KEY = "/tidb/store/gcworker/saved_safe_point";

type Lease = Readonly<{ safePoint: bigint; lapsesAt: number }>;

export class SafePoints {
  readonly #disk: Disk;
  /** Their owners renew them, so they need not outlive the process. */
  readonly #leases = new Map<string, Lease>();
  #wanted: bigint;
  #collectedTo: bigint;

  constructor(disk: Disk) {
    const [wanted = "0", collectedTo = "0"] = disk.getJson<string[]>(State.safePoints) ?? [];
    this.#disk = disk;
    this.#wanted = BigInt(wanted);
    this.#collectedTo = BigInt(collectedTo);
  }

  get collectedTo(): bigint {
    return this.#collectedTo;
  }

  advance(safePoint: bigint): bigint {
    if (safePoint > this.#collectedTo) this.#save(this.#wanted, safePoint);
    return this.#collectedTo;
  }

  /** Gives the least service safe point. One that is below that is dropped. */
  update({ serviceId, ttl, safePoint }: pdpb.UpdateServiceGCSafePointRequest): bigint {
    const id = Buffer.from(serviceId).toString();
    if (ttl <= 0n) this.#leases.delete(id);
    else if (safePoint < this.#least()) return this.#least();
    else if (id === COLLECTOR) this.#save(safePoint, this.#collectedTo);
    else this.#leases.set(id, { safePoint, lapsesAt: Date.now() + Number(ttl) * 1000 });
    return this.#least();
  }

  #least(): bigint {
    let least = this.#wanted;
    for (const [id, { safePoint, lapsesAt }] of this.#leases) {
      if (lapsesAt <= Date.now()) this.#leases.delete(id);
      else if (safePoint < least) least = safePoint;
    }
    return least;
  }

  #save(wanted: bigint, collectedTo: bigint): void {
    this.#disk.write(() => this.#disk.putJson(State.safePoints, [String(wanted), String(collectedTo)]));
    [this.#wanted, this.#collectedTo] = [wanted, collectedTo];
  }
}

/** client-go stops reading once it has gone 90 seconds without this key. There is no other. */
export function etcdService(safePoints: SafePoints): UntypedServiceImplementation {
  const range = ({ key }: etcdserverpb.RangeRequest): Promise<Init<etcdserverpb.RangeResponse>> => {
    const value = Buffer.from(String(safePoints.collectedTo));
    return Promise.resolve({ kvs: Buffer.from(key).toString() === ETCD_KEY ? [{ key, value }] : [] });
  };
  return { Range: unary(range) };
}
