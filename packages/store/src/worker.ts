/** The store's thread. It says once how opening went, and closes the store on any message. */
import { parentPort, workerData } from "node:worker_threads";
import { type Problem, toProblem } from "@tindra/core";
import { serve, type ServerOptions } from "./server/server.ts";

export type Opened = Readonly<{ address: string } | { problem: Problem }>;

const port = parentPort!;
const report = (opened: Opened): void => port.postMessage(opened);

try {
  const server = await serve(workerData as ServerOptions);
  port.once("message", () => void server.close().finally(() => process.exit()));
  report({ address: server.address });
} catch (error) {
  report({ problem: toProblem(error) });
}
