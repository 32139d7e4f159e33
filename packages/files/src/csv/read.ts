/**
 * A split is read a window of text at a time, in two passes: one kernel finds the fields of a batch of records, and
 * one for each wanted column converts them. Whatever a kernel does not recognise goes to JavaScript, one record or one
 * value at a time, and only JavaScript decides that something is malformed.
 */
import { type Batch, TindraError } from "@tindra/core";
import { Workspace } from "@tindra/wasm";
import { Columns } from "./columns.ts";
import { Fault } from "./fault.ts";
import type { CsvSpec, CsvSplit } from "./job.ts";
import { Records } from "./records.ts";
import { changedWhileRead, lineNumberAt, textChunks } from "./text.ts";
import { TextWindow } from "./window.ts";

export function* readSplit(spec: CsvSpec, split: CsvSplit): Generator<Batch> {
  try {
    yield* batchesOf(spec, split);
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    if (split.start === split.file.textStart) throw located(error, spec, split);
    // The cause may be an open quote in an earlier split, and the line is known only by counting from the start.
    const fromStart = readSplit(spec, { ...split, start: split.file.textStart });
    while (!fromStart.next().done);
    throw changedWhileRead(split.file.path);
  }
}

function* batchesOf(spec: CsvSpec, split: CsvSplit): Generator<Batch> {
  const workspace = Workspace.acquire();
  const chunks = textChunks(split);
  try {
    const window = new TextWindow(workspace, chunks);
    const records = new Records(workspace, window, spec, split.start === split.file.textStart);
    const columns = new Columns(workspace, records, spec);
    while (!window.isLast) {
      window.advance();
      for (let rows = records.next(); rows > 0; rows = records.next()) {
        yield { rows, columns: columns.convert(rows, window.capacity) };
      }
    }
  } finally {
    chunks.return(undefined);
    workspace.release();
  }
}

function located({ offset, column, code, message }: Fault, { fields }: CsvSpec, { file }: CsvSplit): TindraError {
  const name = column === undefined ? undefined : fields[column]?.name;
  const place = column === undefined ? "" : `, column ${column + 1}${name === undefined ? "" : ` (${name})`}`;
  return new TindraError(code, `${file.path}, line ${lineNumberAt(file, offset)}${place}: ${message}`);
}
