/** A worker's half of a scan through the cache, for what the cache lacks. */
import { type Batch, type Column, copyBatch, TindraError } from "@tindra/core";
import { type KeyRange, sameExtent } from "@tindra/tikv";
import type { FillSplit, Reader, Rows } from "../read/job.ts";
import { type DecodedPage, readPushed } from "../read/pages.ts";
import { shareColumns } from "./shared-column.ts";

/** A region that decodes to more than this is read without being kept. */
const MAX_REGION_BYTES = 1 << 30;
const NO_ROWS: Batch = { rows: 0, columns: [] };

export async function* fill(reader: Reader, split: FillSplit): AsyncGenerator<Rows> {
  let left: KeyRange = split.span;
  try {
    if (split.held) {
      yield await addColumns(reader, split, split.held);
      return;
    }
    for await (const page of fillRegions(reader, split)) {
      yield page;
      left = { start: page.span.end, end: left.end };
    }
  } catch (error) {
    if (!(error instanceof TindraError && error.code === "UNREADABLE_VALUE")) throw error;
    // The query's filters may exclude that row, and then a pushed scan would not have failed.
    yield* readPushed(reader.snapshot, { plan: split.filteredPlan, ranges: [left], paged: true }, reader.columns);
  }
}

/** Passes pages on as they come, and reports each run of them that came from one unchanged region. */
async function* fillRegions(
  { snapshot, columns, report }: Reader,
  { physicalId, span, plan }: FillSplit,
): AsyncGenerator<DecodedPage> {
  let run: DecodedPage[] = [];
  let bytes = 0;
  const endRun = (): void => {
    const [first] = run;
    if (first && bytes <= MAX_REGION_BYTES && run.every(({ dataVersion }) => dataVersion === first.dataVersion)) {
      const { region, dataVersion } = first;
      const covered = { start: first.span.start, end: run.at(-1)!.span.end };
      if (dataVersion) report({ kind: "region", physicalId, region, span: covered, dataVersion, ...join(run) });
    }
    [run, bytes] = [[], 0];
  };
  for await (const page of readPushed(snapshot, { plan, ranges: [span], paged: true, versioned: true }, columns)) {
    if (run[0] && !sameExtent(run[0].region, page.region)) endRun();
    const batch = page.dataVersion && bytes <= MAX_REGION_BYTES ? copyBatch(page.batch) : NO_ROWS;
    bytes += batch.columns.reduce((sum, { data }) => sum + data.length, 0);
    run.push({ ...page, batch });
    yield page;
  }
  endRun();
}

/**
 * The entry holds at this snapshot, so a read of its span gives the same rows in the same order, whatever has been
 * written since. The new columns therefore need no version of their own.
 */
async function addColumns(
  { snapshot, columns, report }: Reader,
  { span, plan }: FillSplit,
  held: NonNullable<FillSplit["held"]>,
): Promise<Rows> {
  const missing = columns.filter((_, index) => !held.columns[index]);
  const pages: Rows[] = [];
  for await (const page of readPushed(snapshot, { plan, ranges: [span], paged: true }, missing)) {
    pages.push({ ...page, batch: copyBatch(page.batch) });
  }
  const { rows, columns: fetched, hasZeroDates } = join(pages);
  if (rows !== held.rows) {
    throw new TindraError(
      "STORAGE_ERROR",
      `A region that the store called unchanged has ${rows} rows, and had ${held.rows}.`,
    );
  }
  const added = held.columns.map((column) => (column ? undefined : fetched.shift()));
  report({ kind: "columns", entryId: held.entryId, columns: added, hasZeroDates });
  return { batch: { rows, columns: held.columns.map((column, index) => column ?? added[index]!) }, hasZeroDates };
}

function join(pages: readonly Rows[]): Readonly<{ rows: number; columns: Column[]; hasZeroDates: boolean }> {
  return {
    rows: pages.reduce((sum, { batch }) => sum + batch.rows, 0),
    columns: shareColumns(pages.map(({ batch }) => batch)),
    hasZeroDates: pages.some(({ hasZeroDates }) => hasZeroDates),
  };
}
