import { once } from "node:events";
import { type Batch, settingValue, toProblem } from "@tindra/core";
import { packPrivately } from "./exchange/packed-batch.ts";
import { ParcelWriter } from "./exchange/parcels.ts";
import { SpillFile } from "./exchange/spill-file.ts";
import { drain } from "./operators/produce.ts";
import { LOCAL_DIR } from "./settings.ts";
import type { FromTask, TaskOutcome, TaskRequest, ToTask } from "./task/protocol.ts";
import { type Connectors, StageTask } from "./task/stage-task.ts";

/** How far a task may run ahead of the caller that reads the result. */
const MAX_UNTAKEN_BATCHES = 4;

/** The function that a worker file exports for the pool to call. */
export function taskHandler(connectors: Connectors): (request: TaskRequest) => Promise<TaskOutcome> {
  return (request) => runTask(request, connectors);
}

async function runTask({ work, port }: TaskRequest, connectors: Connectors): Promise<TaskOutcome> {
  const cancellation = new AbortController();
  const writer = new ParcelWriter(work.memoryBytes / 4, new SpillFile(settingValue(work.settings, LOCAL_DIR)));
  let untaken = 0;
  port.on("message", (message: ToTask) => (message === "taken" ? untaken-- : cancellation.abort()));
  const keep = (batch: Batch, partition: number): ArrayBuffer | undefined =>
    work.isLast ? packPrivately(batch).buffer : void writer.add(batch, partition);
  const task = new StageTask(work, connectors, cancellation.signal, (message) => port.postMessage(message));
  try {
    for await (const kept of drain(task, work.stage.root, keep, work.stage.partitionBy)) {
      for (const packed of kept.filter((each) => each !== undefined)) {
        port.postMessage({ kind: "batch", packed } satisfies FromTask, [packed]);
        untaken++;
      }
      while (untaken > MAX_UNTAKEN_BATCHES && !cancellation.signal.aborted) await once(port, "message");
      cancellation.signal.throwIfAborted();
    }
    return { parcels: writer.parcels };
  } catch (error) {
    return { parcels: writer.parcels, problem: toProblem(error) };
  } finally {
    task.runtime.close();
  }
}
