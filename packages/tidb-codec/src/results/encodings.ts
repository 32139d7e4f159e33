/** A coprocessor's result is a list of byte strings, each of which holds some rows in one of three encodings. */
import type { Batch } from "@tindra/core";
import { CellBatch } from "../batch/cells.ts";
import { Decoder } from "../batch/column-builder.ts";
import { Lender } from "../batch/kernels.ts";
import { asBuffer } from "../bytes/comparable.ts";
import { codecOf } from "../columns/codecs.ts";
import { type FieldType, Tp, type TypedColumn } from "../schema/field-type.ts";
import { decodeBlocks } from "./block-decoder.ts";
import { encodeBlock } from "./block-encoder.ts";
import { decodeChunks } from "./chunk-decoder.ts";
import { encodeChunk } from "./chunk-encoder.ts";
import { decodeDatumRows, encodeDatumRows } from "./datum-rows.ts";
import { joinParts } from "./parts.ts";

/** In the order of tipb's `EncodeType`. */
export const RESULT_ENCODINGS = ["default", "chunk", "chblock"] as const;
export type ResultEncoding = (typeof RESULT_ENCODINGS)[number];

const DECODERS = { default: decodeDatumRows, chunk: decodeChunks, chblock: decodeBlocks };
const ENCODERS = { default: encodeDatumRows, chunk: encodeChunk, chblock: encodeBlock };
const LACKING: Readonly<Record<ResultEncoding, readonly number[]>> = {
  default: [],
  chunk: [Tp.set],
  chblock: [Tp.set, Tp.enum, Tp.json, Tp.bit],
};

/** TiKV and TiFlash answer in the default encoding when the one that was asked for lacks a column's type. */
export function canEncode(encoding: ResultEncoding, { tp }: FieldType): boolean {
  return !LACKING[encoding].includes(tp);
}

/** TIMESTAMP values must have been asked for in UTC. */
export class ResultDecoder extends Decoder {
  readonly #columns: readonly TypedColumn[];

  constructor(columns: readonly TypedColumn[]) {
    super();
    columns.forEach(codecOf);
    this.#columns = columns;
  }

  /** Joins the pieces into one batch, whose columns are as narrow as their values allow. */
  decode(pieces: readonly Uint8Array[], encoding: ResultEncoding): Batch {
    const filled = pieces.filter(({ length }) => length > 0).map(asBuffer);
    const { rows, columns } = DECODERS[encoding](this.freshWorkspace(), this.#columns, filled);
    return this.finish(rows, columns);
  }
}

export class ResultEncoder extends Lender {
  readonly #columns: readonly TypedColumn[];
  readonly #encoding: ResultEncoding;

  constructor(columns: readonly TypedColumn[], encoding: ResultEncoding) {
    super();
    columns.forEach(codecOf);
    this.#columns = columns;
    this.#encoding = encoding;
  }

  encode({ rows, columns }: Batch): Uint8Array {
    const batch = new CellBatch(this.freshWorkspace(), rows);
    return joinParts(batch.workspace, ENCODERS[this.#encoding](batch, this.#columns, columns));
  }
}
