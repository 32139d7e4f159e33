import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { fromProblem } from "@tindra/core";
import type { ServerOptions } from "./server/server.ts";
import type { Opened } from "./worker.ts";

export type StoreOptions = Readonly<{
  dataDir: string;
  /** A module that imports `@tindra/store/worker`. */
  workerFile: string | URL;
  /** False makes a new store compare text by its bytes, whatever the collation. A store that exists keeps its mode. */
  newCollations?: boolean;
  /** Serves other processes on this port of the loopback, and keeps this one alive. 0 takes a free port. */
  port?: number;
}>;

export type EmbeddedStore = Readonly<{
  pd: string;
  /** When its thread has ended, for whatever reason. */
  stopped: Promise<void>;
  close(): Promise<void>;
}>;

/** Starts the store on a thread of its own. Without a port, that does not keep the process alive. */
export async function startStore({ dataDir, workerFile, newCollations, port }: StoreOptions): Promise<EmbeddedStore> {
  const socket = port === undefined ? privateSocket() : undefined;
  const workerData: ServerOptions = { dataDir: resolve(dataDir), socket: socket?.path, port, newCollations };
  const worker = new Worker(workerFile, { workerData, execArgv: [] });
  const stopped = new Promise((done) => worker.once("exit", done)).then(() => socket?.remove());
  const [opened] = (await once(worker, "message")) as [Opened];
  if ("problem" in opened) {
    await stopped;
    throw fromProblem(opened.problem);
  }
  // Should the thread ever fail, that is for the statements that need it to report. The host must go on.
  worker.on("error", (error) => process.emitWarning(error));
  if (port === undefined) worker.unref();
  const close = async (): Promise<void> => {
    worker.ref();
    worker.postMessage("close");
    await stopped;
  };
  return { pd: opened.address, stopped, close };
}

/** The shortest limit of any system on the path of a socket. */
const MAX_SOCKET_PATH_BYTES = 103;

const socketFolders = new Set<string>();

function removeSocketFolders(): void {
  for (const folder of socketFolders) rmSync(folder, { recursive: true, force: true });
}

/** A socket in a folder that only this user can enter, if the system can have one. */
function privateSocket(): Readonly<{ path: string; remove(): void }> | undefined {
  const [prefix, name] = [join(tmpdir(), "tindra-"), "store"];
  const isTooLong = Buffer.byteLength(join(`${prefix}XXXXXX`, name)) > MAX_SOCKET_PATH_BYTES;
  if (process.platform === "win32" || isTooLong) return undefined;
  const folder = mkdtempSync(prefix);
  if (socketFolders.add(folder).size === 1) process.on("exit", removeSocketFolders);
  const remove = (): void => {
    rmSync(folder, { recursive: true, force: true });
    socketFolders.delete(folder);
    if (socketFolders.size === 0) process.off("exit", removeSocketFolders);
  };
  return { path: join(folder, name), remove };
}
