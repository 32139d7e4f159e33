import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const folders = new Set<string>();

function removeAll(): void {
  folders.forEach(removeTemporaryFolder);
}

/** A folder that is removed when the process exits, if not before. */
export function createTemporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "tindra-"));
  if (folders.add(folder).size === 1) process.on("exit", removeAll);
  return folder;
}

export function removeTemporaryFolder(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  folders.delete(folder);
  if (folders.size === 0) process.off("exit", removeAll);
}
