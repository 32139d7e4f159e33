/** Renders a route's scans as the plans that a coprocessor runs. */
import { newAttribute, VOID } from "@tindra/core";
import { collationId, type ColumnInfo, type IndexInfo, originDefaultDatum } from "@tindra/tidb-codec";
import { RESULT_ENCODINGS, type ResultEncoding } from "@tindra/tidb-codec";
import { type Init, tipb } from "@tindra/tikv/proto";
import { dagRequest, type StorePlan } from "../pushdown/expr.ts";
import type { ScannedColumn, Scope } from "../pushdown/scope.ts";
import { handleParts, indexParts, type KeyPart } from "./keys.ts";

/** What is scanned, and how its rows come back. */
export type ScanOptions = Readonly<{
  physicalId: number;
  index?: IndexInfo;
  descending?: boolean;
  encoding?: ResultEncoding;
}>;

/** Stands in for a column of which an index has only a prefix, so that no expression finds it there. */
const NO_COLUMN_ID = 0;

export function encodePlan(plan: StorePlan, options: ScanOptions): Uint8Array {
  const { index } = options;
  return encode(index ? indexRequest(plan, index, options) : tableRequest(plan, options), options.encoding ?? "chunk");
}

/** Gives the handles of the index entries that pass, as datums: a decoded value may have lost what its key needs. */
export function encodeHandlePlan(plan: StorePlan, index: IndexInfo, options: ScanOptions): Uint8Array {
  const outputOffsets = handleParts(plan.scope.table).map((_, position) => index.parts.length + position);
  return encode({ ...indexRequest(plan, index, options), outputOffsets }, "default");
}

function encode(request: Init<tipb.DAGRequest>, encoding: ResultEncoding): Uint8Array {
  const encodeType = RESULT_ENCODINGS.indexOf(encoding) as tipb.EncodeType;
  // A copy, since the encoder's buffer is shared and all of it would be cloned to the workers.
  return new Uint8Array(tipb.DAGRequest.encode({ ...request, encodeType }));
}

function tableRequest(plan: StorePlan, { physicalId, descending }: ScanOptions): Init<tipb.DAGRequest> {
  const { scope } = plan;
  const handle = handleParts(scope.table);
  const [clustered, integerHandle] = scope.table.handle === "common" ? [handle] : [[], handle[0]!.column];
  const tblScan = {
    tableId: BigInt(physicalId),
    columns: scope.scanned.map(({ column }) => ({
      ...columnInfo(column, scope),
      defaultVal: column.originDefault === undefined ? undefined : originDefaultDatum(column),
      pkHandle: column.id === integerHandle?.id,
    })),
    desc: descending,
    primaryColumnIds: clustered.map(idOf),
    primaryPrefixColumnIds: clustered.filter(isPrefix).map(idOf),
  };
  return dagRequest({ tp: tipb.ExecType.TypeTableScan, tblScan }, plan);
}

/** An index scan gives every column of the index and then of the handle, wanted or not. */
function indexRequest(
  plan: StorePlan,
  index: IndexInfo,
  { physicalId, descending }: ScanOptions,
): Init<tipb.DAGRequest> {
  const { scope } = plan;
  const handle = handleParts(scope.table);
  const parts = [...indexParts(scope.table, index), ...handle];
  const isCommon = scope.table.handle === "common";
  const idxScan = {
    tableId: BigInt(physicalId),
    indexId: BigInt(index.id),
    columns: parts.map(({ column }, position) => ({
      ...columnInfo(column, scope),
      pkHandle: !isCommon && position === index.parts.length,
    })),
    desc: descending,
    primaryColumnIds: isCommon ? handle.map(idOf) : [],
  };
  const scanned = parts.map((part): ScannedColumn => ({
    attribute: newAttribute(part.column.name, VOID),
    column: isPrefix(part) ? { ...part.column, id: NO_COLUMN_ID } : part.column,
  }));
  return dagRequest({ tp: tipb.ExecType.TypeIndexScan, idxScan }, { ...plan, scope: { ...scope, scanned } });
}

function columnInfo({ id, type }: ColumnInfo, { newCollations }: Scope): Init<tipb.ColumnInfo> {
  const { tp, flag, flen, decimal, collation, members } = type;
  return {
    columnId: BigInt(id),
    tp,
    flag,
    columnLen: flen,
    decimal,
    collation: collationId(collation, newCollations),
    elems: members,
  };
}

function idOf({ column }: KeyPart): bigint {
  return BigInt(column.id);
}

function isPrefix({ prefixLength }: KeyPart): boolean {
  return prefixLength !== undefined;
}
