import { setImmediate as otherRequests } from "node:timers/promises";
import type { UntypedServiceImplementation } from "@grpc/grpc-js";
import { type SchemaChange, toProblem } from "@tindra/core";
import type { Init, tindra } from "@tindra/tikv/proto";
import type { StoreQueue } from "./queue.ts";
import { unary } from "./unary.ts";

export function schemaService(queue: StoreQueue): UntypedServiceImplementation {
  const change = async ({ changeJson }: tindra.ChangeRequest): Promise<Init<tindra.ChangeResponse>> => {
    try {
      const given = JSON.parse(changeJson) as SchemaChange;
      await queue.run(({ schema }) => schema.editor.change(given));
      if (given.kind === "set-tiflash-replica") await buildColumns(queue);
      return {};
    } catch (error) {
      const { code, detail } = toProblem(error);
      return { errorCode: code, errorDetail: detail };
    }
  };
  return { Change: unary(change) };
}

async function buildColumns(queue: StoreQueue): Promise<void> {
  while (await queue.run(({ schema }) => schema.replicas.step())) await otherRequests();
}
