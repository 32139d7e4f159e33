/** Acts on the cluster's storage behind the back of the client under test. */
import { Budget, Cluster, type KeyRange } from "@tindra/tikv";
import { listOf, tikvpb } from "@tindra/tikv/proto";
import { pdAddress } from "../support/cluster.ts";

export const bystander = new Cluster([pdAddress()]);

export function send(key: Uint8Array, method, request) {
  return bystander.sendForKey(key, method, request, new Budget());
}

export async function splitAt(keys: readonly Uint8Array[]): Promise<void> {
  for (const key of keys) await send(key, tikvpb.Tikv.SplitRegion, { splitKeys: listOf([key]) });
}

export async function locksIn(range: KeyRange): Promise<Uint8Array[]> {
  bystander.regions.forget(range);
  const maxVersion = await bystander.timestamps.next();
  const locks = [];
  for (const { ranges } of await bystander.regions.divide([range], new Budget())) {
    const { start, end } = ranges[0];
    const reply = await send(start, tikvpb.Tikv.KvScanLock, {
      maxVersion,
      startKey: start,
      endKey: end,
      limit: 100_000,
    });
    locks.push(
      ...reply.locks
        .map(({ key }) => key)
        .filter((key) => Buffer.compare(key, start) >= 0 && Buffer.compare(key, end) < 0),
    );
  }
  return locks;
}
