/** What a query asks of the stores, as seen by a proxy before them. */
import { DatumReader, decodeComparableInt, RESULT_ENCODINGS } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import type { Call } from "./proxy.ts";

export type Read = Readonly<{
  call: Call;
  method: string;
  engine: string;
  /** The table's or the partition's. */
  physicalId: number;
  of: "records" | "index";
  encoding?: string;
  /** Of a get. */
  keys: number;
  /** That came back. */
  rows: number;
}>;

/** The calls that read the data of these tables or partitions. */
export function readsOf(calls: readonly Call[], physicalIds: readonly number[]): Read[] {
  return calls.flatMap((call) => {
    const { method, engine, request, replies } = call;
    const keys = method === "KvGet" ? [request.key] : method === "KvBatchGet" ? keysIn(request.keys) : [];
    const key = keys[0] ?? (request.ranges ?? request.regions?.[0]?.ranges)?.[0]?.start;
    const physicalId = key?.[0] === "t".charCodeAt(0) ? Number(decodeComparableInt(key, 1)) : 0;
    if (!physicalIds.includes(physicalId)) return [];
    const of = key[10] === "r".charCodeAt(0) ? "records" : "index";
    const read = { call, method, engine, physicalId, of, keys: keys.length, rows: 0 } as const;
    if (keys.length > 0) return read;
    const { encodeType, outputOffsets } = tipb.DAGRequest.decode(request.data);
    const rows =
      method === "Coprocessor" ? replies.reduce((sum, { data }) => sum + rowsIn(data, outputOffsets.length), 0) : NaN;
    return { ...read, encoding: RESULT_ENCODINGS[encodeType], rows };
  });
}

export function rowsOf(reads: readonly Read[], of: Read["of"]): number {
  return reads.reduce((sum, read) => sum + (read.of === of ? read.rows : 0), 0);
}

function keysIn({ data, starts, ends }): Uint8Array[] {
  return Array.from(starts, (start: number, index) => data.subarray(start, ends[index]));
}

function rowsIn(data: Uint8Array, columns: number): number {
  const { chunks, encodeType } = tipb.SelectResponse.decode(data);
  let rows = 0;
  for (const { rowsData } of chunks.filter((chunk) => chunk.rowsData.length > 0)) {
    if (encodeType === tipb.EncodeType.TypeChunk) rows += Buffer.from(rowsData).readUInt32LE(0);
    if (encodeType !== tipb.EncodeType.TypeDefault) continue;
    let datums = 0;
    for (const reader = new DatumReader(rowsData); !reader.isDone; datums++) reader.read();
    rows += datums / columns;
  }
  return rows;
}
