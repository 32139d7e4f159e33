import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";

export type StoreProcess = Readonly<{
  pd: string;
  /** Gives the exit status, which is null if the signal killed it. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}>;

/** Runs `tindra store` until it is stopped. */
export async function storeProcess(dataDir: string, port = 0, ...more: string[]): Promise<StoreProcess> {
  const args = ["dist/cli.js", "store", "--data-dir", dataDir, "--port", String(port), ...more];
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "pipe"] });
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const exited = once(child, "close").then(([status]) => status as number | null);
  const failed = exited.then((status) => Promise.reject(new Error(`tindra store exited with ${status}: ${stderr}`)));
  const [pd] = (await Promise.race([once(createInterface(child.stdout), "line"), failed])) as [string];
  return { pd, stop: (signal = "SIGTERM") => (child.kill(signal), exited) };
}
