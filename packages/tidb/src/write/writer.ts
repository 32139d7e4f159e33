/** A worker's half of a write: encodes rows as they come, and prewrites them while it encodes the next. */
import type { Batch, WorkContext } from "@tindra/core";
import { type Entries, EntryEncoder } from "@tindra/tidb-codec";
import { type Cluster, DuplicateKey, prewrite, type Prewriter } from "@tindra/tikv";
import { kvrpcpb, type Mutations, packedList } from "@tindra/tikv/proto";
import { duplicateEntry } from "./duplicate.ts";
import { IdAllocator } from "./ids.ts";
import type { WriteReport, WriteSpec } from "./job.ts";

/** With the size of a batch, this bounds a task's memory. */
const BATCHES_IN_FLIGHT = 3;

const { Del, Insert, Put } = kvrpcpb.Op;

/** Gives the keys that must be unique, if the spec asks for them. It ends only when no prewrite is on its way. */
export async function* writeRows(
  cluster: Cluster,
  spec: WriteSpec,
  input: AsyncIterable<Batch>,
  context: WorkContext,
): AsyncGenerator<Batch> {
  const { action, table, ticket, newCollations, rowFormat } = spec;
  const { signal } = context;
  const report = (message: WriteReport): void => context.report(message);
  const prewriter: Prewriter = { cluster, ticket, signal, track: (trace) => report({ kind: "locking", trace }) };
  const ids = action === "insert" ? new IdAllocator(cluster, spec.ids, signal) : undefined;
  const encoder = new EntryEncoder(table, { newCollations, rowFormat, keysOnly: action === "delete" });
  const inFlight: Promise<void>[] = [];
  let rows = 0;
  try {
    for await (const batch of input) {
      if (batch.rows === 0) continue;
      const [records, ...indexes] = encoder.encode(ids ? await ids.assign(batch) : batch);
      // Index keys sort before record keys, and mutations that are already in order are not sorted again.
      const sent = prewrite(
        prewriter,
        [...indexes, records!].map((entries) => mutationsOf(entries, action)),
      );
      // Its failure is met below, when its turn comes.
      sent.catch(() => undefined);
      inFlight.push(sent);
      rows += batch.rows;
      if (spec.givesKeys) yield* (table.handle === "row-id" ? indexes : [records!, ...indexes]).flatMap(uniqueKeys);
      if (inFlight.length >= BATCHES_IN_FLIGHT) await inFlight.shift();
    }
    await Promise.all(inFlight);
    await ids?.finish();
    report({ kind: "written", rows });
  } catch (error) {
    throw error instanceof DuplicateKey ? duplicateEntry(table, error.key, newCollations) : error;
  } finally {
    await Promise.allSettled(inFlight);
    encoder.release();
  }
}

function mutationsOf({ count, keys, values, distinct }: Entries, action: WriteSpec["action"]): Mutations {
  const ops = new Uint8Array(count).fill(action === "delete" ? Del : Put);
  if (action === "insert") for (let row = 0; row < count; row++) if (distinct[row]) ops[row] = Insert;
  return { ops, keys: packedList(keys), values: packedList(values) };
}

/** An entry with a NULL ends in its row's handle, so it can go along with the rest: it repeats only if that does. */
function uniqueKeys({ count, keys, distinct }: Entries): Batch[] {
  return distinct.includes(1) ? [{ rows: count, columns: [keys] }] : [];
}
