import * as wire from "../proto/wire.ts";
import type { Envelope } from "./shared-call.ts";

/** For a method that answers each message of its stream in turn, as PD's Tso does. */
export function inOrder(path: string): Envelope {
  return {
    path,
    wrap: (requests) => requests.map(({ message }) => message),
    unwrap: (message, received) => [{ id: received, message }],
  };
}

/** The reads that go in BatchCommands, and the field that holds each in a command and in its reply. */
const COMMAND_FIELDS: ReadonlyMap<string, number> = new Map([
  ["/tikvpb.Tikv/KvGet", 1],
  ["/tikvpb.Tikv/KvBatchGet", 7],
]);

/** A larger request would keep the others on the stream waiting. */
const MAX_COMMAND_BYTES = 16 << 10;

/** BatchCommandsRequest and BatchCommandsResponse alike, with the commands left as bytes. */
const Commands = wire.message<{ commands: Uint8Array[]; ids: bigint[] }>(() => ({
  commands: [1, wire.repeated(wire.bytes)],
  ids: [2, wire.repeated(wire.uint64)],
}));

export const BATCH_COMMANDS: Envelope = {
  path: "/tikvpb.Tikv/BatchCommands",
  wrap: (requests) => [
    Commands.encode({ commands: requests.map(({ message }) => message), ids: requests.map(({ id }) => BigInt(id)) }),
  ],
  unwrap(wrapped) {
    const { commands, ids } = Commands.decode(wrapped);
    return commands.map((message, index) => ({ id: Number(ids[index]), message }));
  },
};

const COMMANDS = new Map(
  [...COMMAND_FIELDS].map(([path, field]) => [
    path,
    wire.message<{ body?: Uint8Array }>(() => ({ body: [field, { ...wire.bytes, empty: undefined }] })),
  ]),
);

/** Undefined for a request that needs a call of its own. */
export function toCommand(path: string, request: Uint8Array): Uint8Array | undefined {
  return request.length <= MAX_COMMAND_BYTES ? COMMANDS.get(path)?.encode({ body: request }) : undefined;
}

/** Undefined for the empty reply with which TiKV gives a command up. */
export function fromCommand(path: string, reply: Uint8Array): Uint8Array | undefined {
  return COMMANDS.get(path)!.decode(reply).body;
}
