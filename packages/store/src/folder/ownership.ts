/**
 * Node has no file locks, but lmdb's table of readers is built on them: a reader is listed for exactly as long as its
 * process lives. So the owner of a folder is whoever is the only reader of an empty database kept there.
 */
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { TindraError } from "@tindra/core";
import { open } from "lmdb";

/** Two that arrive at once see each other and both step back, so each tries again after a random wait. */
const ATTEMPTS = 4;
const MAX_WAIT_MS = 40;

/** Gives the function that lets the folder go. */
export async function takeOwnership(folder: string): Promise<() => Promise<void>> {
  for (let attempt = 1; ; attempt++) {
    const database = open({ path: join(folder, "owner.mdb"), overlappingSync: false });
    const reader = database.useReadTransaction();
    const release = async (): Promise<void> => {
      reader.done();
      await database.close();
    };
    database.readerCheck();
    const readers = [...database.readerList().matchAll(/^\s*(\d+)\s+\S+\s+\d+/gm)].map(([, pid]) => Number(pid));
    if (readers.length === 1) return release;
    await release();
    if (attempt === ATTEMPTS)
      throw inUse(
        folder,
        readers.find((pid) => pid !== process.pid),
      );
    await sleep(Math.random() * MAX_WAIT_MS);
  }
}

function inUse(folder: string, pid: number | undefined): TindraError {
  const detail =
    pid === undefined
      ? `The store in ${folder} is already open in this process. Share that connection, or close it first.`
      : `The store in ${folder} is open in process ${pid}. Close it there, or share it through \`tindra store\`.`;
  return new TindraError("STORE_IN_USE", detail);
}
