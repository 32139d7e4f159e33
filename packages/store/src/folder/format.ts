import { closeSync, existsSync, fsyncSync, mkdirSync, openSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { writeSync } from "node:fs";
import { randomUUID } from "node:crypto";
import { dirname, join } from "node:path";
import { TindraError } from "@tindra/core";

/** Raise this with any change that an older release would misread. docs/embedded-store.md describes each format. */
export const FORMAT = 2;
const FORMAT_FILE = "FORMAT";

/**
 * Makes a missing or empty folder a store, and gives its format. Any other must be a store that we can read, or it is
 * left untouched.
 */
export function claimFolder(folder: string): number {
  makeFolder(folder);
  const names = readdirSync(folder).filter((name) => !name.startsWith(".") && name !== "lost+found");
  if (names.length === 0) writeFormat(folder);
  const file = join(folder, FORMAT_FILE);
  const format = existsSync(file) ? /^tindra store format (\d+)\s*$/.exec(readFileSync(file, "utf8"))?.[1] : undefined;
  if (format === undefined) {
    const detail = `${folder} is not empty, and is not a Tindra store. Name a store's folder, or a new or empty one.`;
    throw new TindraError("STORE_UNKNOWN_FORMAT", detail);
  }
  if (Number(format) > FORMAT) {
    const detail = `The store in ${folder} has format ${format}, and this release reads up to ${FORMAT}. Upgrade Tindra.`;
    throw new TindraError("STORE_UNKNOWN_FORMAT", detail);
  }
  return Number(format);
}

/** Node's own recursive `mkdir` never returns where a folder exists but can have no children, as in /proc. */
function makeFolder(folder: string): void {
  if (existsSync(folder)) return;
  if (dirname(folder) !== folder) makeFolder(dirname(folder));
  try {
    mkdirSync(folder);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}

/** Under a hidden name first, so that a crash leaves either the folder as it was or a whole file. */
export function writeFormat(folder: string): void {
  const draft = join(folder, `.${randomUUID()}`);
  const file = openSync(draft, "w");
  writeSync(file, `tindra store format ${FORMAT}\n`);
  fsyncSync(file);
  closeSync(file);
  renameSync(draft, join(folder, FORMAT_FILE));
}

/** Makes the names of new files durable. Windows cannot open a folder, and has no need to. */
export function syncFolder(folder: string): void {
  if (process.platform === "win32") return;
  const handle = openSync(folder, "r");
  fsyncSync(handle);
  closeSync(handle);
}
