/** What the first bytes of a file say about it. */
import { open } from "node:fs/promises";
import { TindraError, unsupported } from "@tindra/core";
import { type DataFile, readFailure } from "../paths.ts";
import type { TextFile } from "./job.ts";

const SAMPLE_BYTES = 1 << 16;

/** First bytes, as Latin-1 text. UTF-32's mark starts with UTF-16's, so it is looked for first. */
const NOT_CSV: readonly (readonly [string, string])[] = [
  ["\xff\xfe\0\0", "UTF-32 text"],
  ["\0\0\xfe\xff", "UTF-32 text"],
  ["\x1f\x8b", "a gzip file"],
  ["\x28\xb5\x2f\xfd", "a zstd file"],
  ["PK\x03\x04", "a zip file or a workbook"],
  ["PAR1\x15", "a Parquet file"],
];

const BYTE_ORDER_MARKS: readonly (readonly [string, string])[] = [
  ["\xef\xbb\xbf", "utf-8"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
];

export type ProbedFile = Readonly<{ file: TextFile; estimatedLines: number }>;

export async function probeFile({ path, size }: DataFile, declaredEncoding: string | undefined): Promise<ProbedFile> {
  const sample = await readSample(path).catch((error: unknown) => Promise.reject(readFailure(path, error)));
  const other = NOT_CSV.find(([start]) => sample.startsWith(start));
  if (other) throw unsupported(`Reading ${other[1]} (${path})`, "Unpack or save it as CSV in UTF-8.");
  const [mark = "", encoding = declaredEncoding] = BYTE_ORDER_MARKS.find(([start]) => sample.startsWith(start)) ?? [];
  if (encoding === undefined) refuseUnmarkedUtf16(path, sample);
  const lines = sample.split(/[\r\n]+/).length;
  return {
    file: { path, size, encoding: encoding ?? "utf-8", textStart: mark.length },
    estimatedLines: Math.round((lines * size) / Math.max(1, sample.length)),
  };
}

async function readSample(path: string): Promise<string> {
  const handle = await open(path);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(SAMPLE_BYTES), 0, SAMPLE_BYTES, 0);
    return buffer.toString("latin1", 0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** ASCII in UTF-16 is valid UTF-8 with a NUL after each character, so no later check would catch it. */
function refuseUnmarkedUtf16(path: string, sample: string): void {
  const lineBreak = sample.search(/[\r\n]/);
  const at = lineBreak < 0 ? 0 : lineBreak;
  if (sample[at ^ 1] !== "\0" && sample[at] !== "\0") return;
  const name = sample[at | 1] === "\0" ? "UTF-16LE" : "UTF-16BE";
  const detail = `${path} looks like UTF-16 without a byte-order mark. Add the option encoding '${name}'.`;
  throw new TindraError("MALFORMED_CHARACTER_CODING", detail);
}
