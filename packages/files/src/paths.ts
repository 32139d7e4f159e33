import { readdir, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { TindraError, unsupported } from "@tindra/core";

export type DataFile = Readonly<{ path: string; size: number }>;

/** An absolute path, so that a later change of the working folder changes no view. */
export function localPath(path: string): string {
  if (/^file:(\/\/\/|\/(?!\/))/i.test(path)) return fileURLToPath(path);
  const scheme = /^([a-z][a-z\d+.-]+):\/\//i.exec(path);
  if (scheme) throw unsupported(`Reading from ${scheme[0]}`, "Give the path of a local file or folder.");
  return resolve(path);
}

/** The file itself, or the files in a folder. As in Spark, names that start with `_` or `.` are not data. */
export async function listFiles(path: string): Promise<DataFile[]> {
  try {
    const isFolder = (await stat(path)).isDirectory();
    const names = isFolder ? (await readdir(path)).filter((name) => !/^[_.]/.test(name)).sort() : undefined;
    return await Promise.all((names?.map((name) => join(path, name)) ?? [path]).map(dataFile));
  } catch (error) {
    throw readFailure(path, error);
  }
}

async function dataFile(path: string): Promise<DataFile> {
  const status = await stat(path);
  if (status.isFile()) return { path, size: status.size };
  const kind = status.isDirectory() ? "a folder within a folder" : "a pipe or a device";
  throw unsupported(`Reading ${kind} (${path})`, "Give the path of a file, or of a folder of files.");
}

/** Turns the system's error into ours. Any other passes through. */
export function readFailure(path: string, cause: unknown): unknown {
  if (!(cause instanceof Error && "syscall" in cause && "code" in cause)) return cause;
  if (cause.code !== "ENOENT" && cause.code !== "ENOTDIR") {
    return new TindraError("FAILED_READ_FILE.NO_HINT", `Cannot read ${path}: ${cause.message}`, { cause });
  }
  const advice = /[*?]/.test(path) ? " Wildcards are not supported: name a file or a folder." : "";
  return new TindraError("PATH_NOT_FOUND", `There is no file or folder ${path}.${advice}`, { cause });
}
