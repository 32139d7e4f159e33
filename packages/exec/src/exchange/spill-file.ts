/** Batches that do not fit in memory. Any thread reads the file by its descriptor, and the scheduler closes it. */
import { randomUUID } from "node:crypto";
import { openSync, readSync, unlinkSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type Batch, TindraError } from "@tindra/core";
import { LOCAL_DIR } from "../settings.ts";
import { pack, packedBytes, unpack } from "./packed-batch.ts";

export type Spilled = Readonly<{ file: number; start: number; bytes: number }>;

export class SpillFile {
  readonly #folder: string;
  #file: number | undefined;
  #buffer = new Uint8Array(0);
  #end = 0;

  constructor(folder: string) {
    this.#folder = folder || tmpdir();
  }

  add(batch: Batch): Spilled {
    const [start, bytes] = [this.#end, packedBytes(batch)];
    if (this.#buffer.length < bytes) this.#buffer = new Uint8Array(2 * bytes);
    pack(batch, this.#buffer.buffer, 0);
    try {
      const file = (this.#file ??= this.#open());
      for (let done = 0; done < bytes;) done += writeSync(file, this.#buffer, done, bytes - done, start + done);
      this.#end += bytes;
      return { file, start, bytes };
    } catch (cause) {
      const problem = `The statement needs more than its memory, and cannot write to ${this.#folder}: ${(cause as Error).message}.`;
      throw new TindraError("SPILL_FAILED", `${problem} Raise memoryLimit, or set ${LOCAL_DIR.key}.`, { cause });
    }
  }

  /** The file has no name from the start, so not even a crash leaves it behind. */
  #open(): number {
    const path = join(this.#folder, `tindra-spill-${randomUUID()}`);
    const file = openSync(path, "wx+", 0o600);
    unlinkSync(path);
    return file;
  }
}

/** Each batch that it gives is lent until the next. */
export class SpillReader {
  #buffer = new Uint8Array(0);

  read({ file, start, bytes }: Spilled): Batch {
    if (this.#buffer.length < bytes) this.#buffer = new Uint8Array(2 * bytes);
    for (let done = 0, read; done < bytes; done += read) {
      read = readSync(file, this.#buffer, done, bytes - done, start + done);
      if (read === 0) throw new TindraError("SPILL_FAILED", "A temporary file was cut short. Run the statement again.");
    }
    return unpack(this.#buffer.buffer, 0);
  }
}
