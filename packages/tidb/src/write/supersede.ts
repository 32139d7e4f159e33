import type { Batch, BytesColumn } from "@tindra/core";
import { compareKeys } from "@tindra/tikv";
import { compareItems, itemAt } from "@tindra/tikv/proto";
import { Effect, emptyItems, entryBatch, listIn, tagReader } from "./entries.ts";

/** Takes unique keys and their tags, sorted by both. Gives an entry that voids each row whose key a later row has. */
export async function* supersededRows(input: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  let last: Readonly<{ key: Uint8Array; tag: number }> | undefined;
  for await (const { rows, columns } of input) {
    if (rows === 0) continue;
    const [keys, tagAt] = [listIn(columns[0] as BytesColumn, rows), tagReader(columns[1]!.data)];
    const tags = last && compareKeys(last.key, itemAt(keys, 0)) === 0 ? [last.tag] : [];
    for (let row = 1; row < rows; row++) if (compareItems(keys, row - 1, row) === 0) tags.push(tagAt(row - 1));
    last = { key: new Uint8Array(itemAt(keys, rows - 1)), tag: tagAt(rows - 1) };
    const count = tags.length;
    if (count === 0) continue;
    const nothing = { count, keys: emptyItems(count), values: emptyItems(count) };
    yield entryBatch(nothing, new Uint8Array(count).fill(Effect.voidsTag), Float64Array.from(tags));
  }
}
