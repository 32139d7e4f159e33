/** TiKV's CoprocessorStream: one stream for each region. A lock or a region error may end it at any point. */
import { rangesFrom } from "../keys.ts";
import { tikvpb, tipb } from "../proto/index.ts";
import { NoReply } from "../routing/channels.ts";
import { contextFor } from "../routing/router.ts";
import { type Page, type Reading, spanReached } from "./reading.ts";

export async function* readInStreams(reading: Reading): AsyncGenerator<Page> {
  const { snapshot, read, route } = reading;
  const { router } = snapshot.cluster;
  let budget = reading.newBudget();
  attempts: while (reading.left.length > 0) {
    const { region, ranges, span } = await reading.nextPart(budget);
    const to = await router.choose(region, route, budget);
    if (!to) continue;
    const request = { ...reading.request, context: contextFor(to, snapshot.context), ranges };
    try {
      for await (const reply of router.stream(to, tikvpb.Tikv.CoprocessorStream, request)) {
        if (reply.regionError) {
          reading.discard(reply.regionError.message);
          await router.redirect(to, reply.regionError, budget);
          continue attempts;
        }
        if (reply.locked) {
          reading.discard("it met a lock");
          await snapshot.passLocks([reply.locked], budget);
          continue attempts;
        }
        reading.check(reply);
        yield* await reading.hold({ data: asSelectResponse(reply.data), region, span });
        // An aggregate or a top-N has scanned further than the rows it has given, so its range is no place to resume.
        if (read.paged && reply.range) {
          yield* await reading.settle(rangesFrom(reading.left, spanReached(reply, span).end));
          budget = reading.newBudget();
        }
      }
    } catch (error) {
      if (error instanceof NoReply) reading.discard(error.message);
      await router.recover(to, error, budget);
      continue;
    }
    yield* await reading.settle(rangesFrom(reading.left, span.end));
    budget = reading.newBudget();
  }
}

function asSelectResponse(message: Uint8Array): Uint8Array {
  const { error, data } = tipb.StreamResponse.decode(message);
  return tipb.SelectResponse.encode({
    error,
    chunks: [tipb.Chunk.decode(data)],
    encodeType: tipb.EncodeType.TypeDefault,
  });
}
