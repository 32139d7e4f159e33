/** One stream that carries any of the unary calls. Clients prefer it, since it spares them a new stream for each. */
import type { handleBidiStreamingCall } from "@grpc/grpc-js";
import type { Init, tikvpb } from "@tindra/tikv/proto";
import { duplex } from "./unary.ts";

type Name = keyof tikvpb.Command;
type Commands = {
  readonly [N in Name]?: (request: NonNullable<tikvpb.Command[N]>) => Promise<Init<tikvpb.CommandReply[N]>>;
};
type Reply = Init<tikvpb.BatchCommandsResponse>;

export function batchCommands(commands: Commands): handleBidiStreamingCall<tikvpb.BatchCommandsRequest, Reply> {
  const names = Object.keys(commands) as Name[];
  const run = async <N extends Name>(name: N, command: tikvpb.Command): Promise<Init<tikvpb.CommandReply>> => ({
    [name]: await commands[name]!(command[name]!),
  });
  return duplex(({ requests, requestIds }: tikvpb.BatchCommandsRequest) =>
    requests.map(async (command, index): Promise<Reply> => {
      const name = names.find((each) => command[each]);
      // An empty reply fails just that command, where a status would end the stream for all.
      return { responses: [name ? await run(name, command) : {}], requestIds: requestIds.slice(index, index + 1) };
    }),
  );
}
