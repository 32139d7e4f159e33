/** Builds coprocessor requests and reads their answers. */
import { BINARY, bytesOf, columnOf, rowsOf } from "@tindra/core";
import {
  RESULT_ENCODINGS,
  ResultDecoder,
  clusteredIndex,
  collationId,
  dataTypeOf,
  handleColumns,
} from "@tindra/tidb-codec";
import {
  binaryFieldType,
  comparableInt,
  encodeKeyDatum,
  integerBits,
  isStringType,
  recordRange,
  Tp,
} from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";

export const { ExprType, ExecType, ScalarFuncSig } = tipb;

export function pairsOf(pairs) {
  const column = (field) =>
    columnOf(
      pairs.map((pair) => pair[field]),
      BINARY,
    );
  return { count: pairs.length, keys: column("key"), values: column("value") };
}

export const valuesOf = (batch, columns) =>
  rowsOf(
    batch,
    columns.map((column) => dataTypeOf(column, true)),
  );

export const wireType = (type) => ({ ...type, collate: collationId(type.collation, true) });

export function tableScan(table, columns = table.columns) {
  const isHandle = (column) => table.handle !== "common" && handleColumns(table).includes(column);
  const idsOf = (parts = []) => parts.map(({ offset }) => BigInt(table.columns[offset].id));
  const parts = clusteredIndex(table)?.parts;
  const tblScan = {
    tableId: BigInt(table.id),
    columns: columns.map((column) => ({
      ...column.type,
      columnId: BigInt(column.id),
      columnLen: column.type.flen,
      elems: column.type.members,
      collation: collationId(column.type.collation, true),
      pkHandle: isHandle(column),
    })),
    primaryColumnIds: idsOf(parts),
    primaryPrefixColumnIds: idsOf(parts?.filter(({ prefixLength }) => prefixLength)),
  };
  return { tp: ExecType.TypeTableScan, tblScan };
}

/** Gives the scan, and its columns: the index's and then the handle's. */
export function indexScan(table, { id, parts }, more = {}) {
  const columns = [...parts.map(({ offset }) => table.columns[offset]), ...handleColumns(table)];
  const { tblScan } = tableScan(table, columns);
  const positional = tblScan.columns.map((column, place) => ({
    ...column,
    pkHandle: column.pkHandle && place >= parts.length,
  }));
  const idxScan = { ...tblScan, columns: positional, indexId: BigInt(id), ...more };
  return { scan: { tp: ExecType.TypeIndexScan, idxScan }, columns };
}

export function columnRef({ offset, type }) {
  return { tp: ExprType.ColumnRef, val: comparableInt(BigInt(offset)), fieldType: wireType(type) };
}

export function dagRequest(executors, output, startTs, ranges, encodeType = tipb.EncodeType.TypeChunk) {
  const outputOffsets = output.map((_, index) => index);
  const dag = { executors, outputOffsets, timeZoneOffset: 0n, flags: 354n, encodeType };
  return { tp: 103n, data: tipb.DAGRequest.encode(dag), startTs, ranges };
}

export function resultRows(reply, output) {
  const { error, chunks, encodeType } = tipb.SelectResponse.decode(reply.data);
  const failure = reply.regionError?.message || reply.otherError || error?.msg || (reply.locked && "locked");
  if (failure) throw new Error(failure);
  const decoder = new ResultDecoder(output);
  const rows = valuesOf(
    decoder.decode(
      chunks.map(({ rowsData }) => rowsData),
      RESULT_ENCODINGS[encodeType],
    ),
    output,
  );
  decoder.release();
  return rows;
}

/** Runs a plan over a whole table. `output` describes every column that its last executor gives. */
export async function runPlan(client, table, executors, output) {
  const startTs = await client.timestamp();
  const replies = [];
  for await (const { call, range } of client.regions(recordRange(table.id))) {
    replies.push(await call("Coprocessor", dagRequest(executors, output, startTs, [range])));
  }
  return replies.flatMap((reply) => resultRows(reply, output));
}

export const BIGINT_TYPE = binaryFieldType(Tp.bigint, 20);

/** A call of a signature by its name. Strings compare by the call's own collation. */
export function scalar(name, children, collation = "binary", type = BIGINT_TYPE) {
  return { tp: ExprType.ScalarFunc, sig: ScalarFuncSig[name], children, fieldType: wireType({ ...type, collation }) };
}

export function aggregate(name, argument, type) {
  return { tp: ExprType[name], children: [argument], fieldType: wireType(type) };
}

/** A literal's bytes are its key datum without the flag, except that strings are plain. */
export function constant(value, type = BIGINT_TYPE) {
  const fieldType = wireType(type);
  if (value === null) return { tp: ExprType.Null, fieldType };
  if (isStringType(type)) return { tp: ExprType.String, val: bytesOf(value), fieldType };
  const datum = encodeKeyDatum(value, type, true);
  const unsigned = integerBits(type) ? "Uint64" : "MysqlTime";
  return {
    tp: ExprType[{ 3: "Int64", 4: unsigned, 5: "Float64", 6: "MysqlDecimal" }[datum[0]]],
    val: datum.subarray(1),
    fieldType,
  };
}

export const selection = (...conditions) => ({ tp: ExecType.TypeSelection, selection: { conditions } });
export const aggregation = (aggFunc, groupBy = []) => ({
  tp: ExecType.TypeAggregation,
  aggregation: { aggFunc, groupBy },
});
export const topN = (orderBy, count) => ({ tp: ExecType.TypeTopN, topN: { orderBy, limit: BigInt(count) } });
export const limit = (count) => ({ tp: ExecType.TypeLimit, limit: { limit: BigInt(count) } });
