/** The last step of a write's plan: prewrites the sorted entries. */
import type { Batch, WorkContext } from "@tindra/core";
import { Cluster, DuplicateKey, type Prewriter, sendSorted } from "@tindra/tikv";
import { duplicateEntry } from "./duplicate.ts";
import { Fold } from "./fold.ts";
import type { SendSpec, WriteReport } from "./job.ts";

/** It gives no rows, and ends only when no prewrite is on its way. */
export async function* sendEntries(
  { cluster, ticket, options, tables }: SendSpec,
  input: AsyncIterable<Batch>,
  context: WorkContext,
): AsyncGenerator<Batch> {
  const report = (message: WriteReport): void => context.report(message);
  const prewriter: Prewriter = {
    cluster: Cluster.of(cluster),
    ticket,
    signal: context.signal,
    track: (trace) => report({ kind: "locking", trace }),
  };
  const fold = new Fold(tables.length);
  try {
    await sendSorted(prewriter, fold.mutations(input), options);
  } catch (error) {
    throw error instanceof DuplicateKey ? duplicateEntry(tables, error) : error;
  }
  fold.tallies.forEach((tally, change) => report({ kind: "tally", change, ...tally }));
  yield* [];
}
