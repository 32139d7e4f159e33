/** The text of a split as UTF-8, whatever the file's encoding. */
import { closeSync, openSync, readSync } from "node:fs";
import { TindraError } from "@tindra/core";
import { readFailure } from "../paths.ts";
import { CR, isLineBreak, LF } from "./bytes.ts";
import type { CsvSplit, TextFile } from "./job.ts";

const CHUNK_BYTES = 1 << 19;
const SEEK_BYTES = 1 << 12;

/** Each chunk is lent, and may end anywhere. */
export function* textChunks({ file, start, end }: CsvSplit): Generator<Uint8Array> {
  const chunks = fileChunks(file, lineStart(file, start), lineStart(file, end), CHUNK_BYTES);
  yield* file.encoding === "utf-8" ? chunks : transcode(chunks, file);
}

/** The number of the line that holds a byte of the file's text. */
export function lineNumberAt(file: TextFile, offset: number): number {
  let [line, previous, remaining] = [1, 0, offset];
  for (const chunk of textChunks({ file, start: file.textStart, end: file.size })) {
    for (let at = 0; at < chunk.length; previous = chunk[at++]!) {
      if (remaining-- === 0) return line;
      if (chunk[at] === CR || (chunk[at] === LF && previous !== CR)) line++;
    }
  }
  return line;
}

/** The first start of a line at or after an offset. Neighbouring splits agree on it, so each line has one reader. */
function lineStart(file: TextFile, offset: number): number {
  if (offset === file.textStart || offset === file.size) return offset;
  let position = offset - 1;
  for (const chunk of fileChunks(file, position, file.size, SEEK_BYTES)) {
    const found = chunk.findIndex(isLineBreak);
    if (found >= 0) return position + found + 1;
    position += chunk.length;
  }
  return file.size;
}

function* fileChunks({ path }: TextFile, start: number, end: number, chunkBytes: number): Generator<Uint8Array> {
  const buffer = Buffer.allocUnsafe(Math.min(chunkBytes, end - start));
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    for (let position = start; position < end;) {
      const count = readSync(descriptor, buffer, 0, Math.min(buffer.length, end - position), position);
      if (count === 0) throw changedWhileRead(path);
      position += count;
      yield buffer.subarray(0, count);
    }
  } catch (error) {
    throw readFailure(path, error);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export function changedWhileRead(path: string): TindraError {
  return new TindraError("FAILED_READ_FILE.NO_HINT", `${path} changed while it was read. Run the statement again.`);
}

function* transcode(chunks: Iterable<Uint8Array>, { path, encoding }: TextFile): Generator<Uint8Array> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Uint8Array): Uint8Array => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch (cause) {
      const detail = `${path} is not valid ${encoding}. Give its real encoding in the option encoding.`;
      throw new TindraError("MALFORMED_CHARACTER_CODING", detail, { cause });
    }
  };
  for (const chunk of chunks) yield decode(chunk);
  yield decode();
}
