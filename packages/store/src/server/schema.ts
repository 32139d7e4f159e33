import type { UntypedServiceImplementation } from "@grpc/grpc-js";
import { type SchemaChange, toProblem } from "@tindra/core";
import type { Init, tindra } from "@tindra/tikv/proto";
import type { StoreQueue } from "./queue.ts";
import { unary } from "./unary.ts";

export function schemaService(queue: StoreQueue): UntypedServiceImplementation {
  const change = async ({ changeJson }: tindra.ChangeRequest): Promise<Init<tindra.ChangeResponse>> => {
    try {
      await queue.run(({ schema }) => schema.editor.change(JSON.parse(changeJson) as SchemaChange));
      return {};
    } catch (error) {
      const { code, detail } = toProblem(error);
      return { errorCode: code, errorDetail: detail };
    }
  };
  return { Change: unary(change) };
}
