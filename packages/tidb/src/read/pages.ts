import { type Batch, TindraError } from "@tindra/core";
import { RESULT_ENCODINGS, ResultDecoder, type TypedColumn } from "@tindra/tidb-codec";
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
  const decoder = new ResultDecoder(columns);
  try {
    for await (const { data, ...page } of coprocess(snapshot, read)) {
      const zeroDatesBefore = decoder.zeroDates;
      const batch = decodeReply(decoder, data);
      yield { ...page, batch, hasZeroDates: decoder.zeroDates > zeroDatesBefore };
    }
  } finally {
    decoder.release();
  }
}

/** A store answers in another encoding than was asked for when that one lacks a column's type. */
function decodeReply(decoder: ResultDecoder, data: Uint8Array): Batch {
  const { error, chunks, encodeType } = tipb.SelectResponse.decode(data);
  if (error) throw new TindraError("STORAGE_ERROR", `The store could not run a scan: ${error.msg}`);
  const encoding = RESULT_ENCODINGS[encodeType];
  if (!encoding) throw new TindraError("STORAGE_ERROR", `The store answered in the unknown encoding ${encodeType}.`);
  return decoder.decode(
    chunks.map(({ rowsData }) => rowsData),
    encoding,
  );
}
