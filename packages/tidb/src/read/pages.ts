import { type Batch, TindraError } from "@tindra/core";
import { ChunkDecoder, type TypedColumn } from "@tindra/tidb-codec";
import { coprocess, type CoprocessorRead, type Page, type Snapshot } from "@tindra/tikv";
import { tipb } from "@tindra/tikv/proto";

/** The batch is lent, and may have no rows. */
export type DecodedPage = Omit<Page, "data"> & Readonly<{ batch: Batch; hasZeroDates: boolean }>;

/** Runs a plan in the store, and decodes each page of its result into columns. */
export async function* readPushed(
  snapshot: Snapshot,
  read: CoprocessorRead,
  columns: readonly TypedColumn[],
): AsyncGenerator<DecodedPage> {
  const decoder = new ChunkDecoder(columns);
  try {
    for await (const { data, ...page } of coprocess(snapshot, read)) {
      const zeroDatesBefore = decoder.zeroDates;
      const batch = decoder.decode(chunksIn(data));
      yield { ...page, batch, hasZeroDates: decoder.zeroDates > zeroDatesBefore };
    }
  } finally {
    decoder.release();
  }
}

function chunksIn(data: Uint8Array): Uint8Array[] {
  const { error, chunks, encodeType } = tipb.SelectResponse.decode(data);
  if (error) throw new TindraError("STORAGE_ERROR", `The store could not run a scan: ${error.msg}`);
  const filled = chunks.map(({ rowsData }) => rowsData).filter(({ length }) => length > 0);
  if (filled.length === 0 || encodeType === tipb.EncodeType.TypeChunk) return filled;
  throw new TindraError("STORAGE_ERROR", `The store answered in encoding ${encodeType}, and not in chunks.`);
}
