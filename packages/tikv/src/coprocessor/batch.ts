/**
 * TiFlash's BatchCoprocessor: one stream for all the regions that a store has. TiFlash itself resolves their locks, and
 * fetches from its peers those that it lacks or that have changed.
 */
import { tikvpb } from "../proto/index.ts";
import { NoReply } from "../routing/channels.ts";
import type { RegionRanges } from "../routing/region-cache.ts";
import { type Page, type Reading, spanOf } from "./reading.ts";

export async function* readInBatches(reading: Reading): AsyncGenerator<Page> {
  const { router, regions } = reading.snapshot.cluster;
  let budget = reading.newBudget();
  while (reading.left.length > 0) {
    const parts = await regions.divide(reading.left, budget);
    const to = await router.choose(parts[0]!.region, reading.route, budget);
    if (!to) continue;
    const isThere = ({ region }: RegionRanges): boolean => region.peers.some(({ storeId }) => storeId === to.store.id);
    const batch = parts.filter(isThere);
    const span = spanOf(batch.flatMap(({ ranges }) => ranges));
    const request = {
      ...reading.request,
      regions: batch.map(({ region, ranges }) => ({ regionId: region.id, regionEpoch: region.epoch, ranges })),
    };
    try {
      for await (const reply of router.stream(to, tikvpb.Tikv.BatchCoprocessor, request)) {
        reading.check(reply);
        // Their rows come all the same. To read them again would repeat those.
        const stale = new Set(reply.retryRegions.map(({ id }) => id));
        for (const { region } of batch) if (stale.has(region.id)) regions.forget(region);
        if (reply.data.length > 0) yield* await reading.hold({ data: reply.data, region: to.region, span });
      }
    } catch (error) {
      if (error instanceof NoReply) reading.discard(error.message);
      await router.recover(to, error, budget);
      continue;
    }
    yield* await reading.settle(parts.flatMap((part) => (isThere(part) ? [] : part.ranges)));
    budget = reading.newBudget();
  }
}
