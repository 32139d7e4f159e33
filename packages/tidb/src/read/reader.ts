/** A worker's half of a read. */
import { type Batch, sliceColumn, type WorkContext } from "@tindra/core";
import { Snapshot, TiFlashFailure } from "@tindra/tikv";
import { fill } from "../cache/fill.ts";
import type { CachedSplit, PushedSplit, Reader, ReadSpec, Rows, SeriesSplit, StoreSplit } from "./job.ts";
import { lookUp } from "./lookup.ts";
import { readPushed } from "./pages.ts";

export function readCached({ batch, from, to }: CachedSplit): Batch {
  return { rows: to - from, columns: batch.columns.map((column) => sliceColumn(column, from, to)) };
}

export async function* readFromStore(spec: ReadSpec, split: StoreSplit, context: WorkContext): AsyncGenerator<Batch> {
  const reader: Reader = {
    snapshot: Snapshot.open(spec.snapshot, context.signal),
    columns: spec.columns,
    report: context.report,
  };
  for await (const { batch, hasZeroDates } of readSplit(reader, split)) {
    if (hasZeroDates) reader.report({ kind: "zero-dates" });
    if (batch.rows > 0) yield batch;
  }
}

export function readSplit(reader: Reader, split: StoreSplit): AsyncGenerator<Rows> {
  switch (split.kind) {
    case "pushed":
      return readAttempts(reader, split);
    case "lookup":
      return lookUp(reader, split);
    case "series":
      return readSeries(reader, split);
    case "fill":
      return fill(reader, split);
  }
}

/** It stops only between splits: a region that has been cut in two since gives its halves in ascending order. */
async function* readSeries(reader: Reader, { splits, enough }: SeriesSplit): AsyncGenerator<Rows> {
  let rows = 0;
  for (const split of splits) {
    for await (const page of readSplit(reader, split)) {
      rows += page.batch.rows;
      yield page;
    }
    if (rows >= enough) return;
  }
}

async function* readAttempts({ snapshot, report }: Reader, { ranges, attempts }: PushedSplit): AsyncGenerator<Rows> {
  let failure: TiFlashFailure | undefined;
  for (const attempt of attempts) {
    if (attempt.tiflash && failure?.reason === "unavailable") continue;
    try {
      yield* readPushed(snapshot, { ...attempt, ranges: failure?.ranges ?? ranges }, attempt.columns);
    } catch (error) {
      if (!(error instanceof TiFlashFailure)) throw error;
      failure = error;
      continue;
    }
    if (failure) report(attempt.tiflash ? { kind: "chblock-refused" } : { kind: "fell-back", detail: failure.detail });
    return;
  }
  throw failure!;
}
