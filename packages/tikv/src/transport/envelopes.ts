/** The requests that may share a call. All are safe to send again. */
import { pdpb, tikvpb } from "../proto/index.ts";
import * as wire from "../proto/wire.ts";

/** Without a body, the server has given the request up. */
type Reply = Readonly<{ id: number; body: Uint8Array | undefined }>;

/** How a streaming method carries requests, which are numbered from 1, and their replies. */
export type Envelope = Readonly<{
  path: string;
  /** Whether a request may wait for others that the same task is about to make, so that one write takes them all. */
  mayWait: boolean;
  wrap: (request: Uint8Array, id: number) => Uint8Array;
  /** `received` counts the messages so far, this one included. */
  unwrap: (message: Buffer, received: number) => readonly Reply[];
}>;

/** A larger request would keep the others on the call waiting. */
const MAX_REQUEST_BYTES = 16 << 10;

const TIMESTAMPS: Envelope = {
  path: pdpb.PD.Tso.path,
  mayWait: false,
  wrap: (request) => request,
  unwrap: (body, received) => [{ id: received, body }],
};

type Command = Readonly<{ get?: Uint8Array; batchGet?: Uint8Array }>;

/** BatchCommandsRequest and BatchCommandsResponse alike, with what each command says left as bytes. */
const Commands = wire.message<{ commands: Command[]; ids: bigint[] }>(() => {
  const body = { ...wire.bytes, empty: undefined };
  const command = wire.message<Command>(() => ({ get: [1, body], batchGet: [7, body] }));
  return { commands: [1, wire.repeated(wire.nested(command))], ids: [2, wire.repeated(wire.uint64)] };
});

function commands(commandOf: (request: Uint8Array) => Command): Envelope {
  return {
    path: tikvpb.Tikv.BatchCommands.path,
    mayWait: true,
    wrap: (request, id) => Commands.encode({ commands: [commandOf(request)], ids: [BigInt(id)] }),
    unwrap(message) {
      const { commands, ids } = Commands.decode(message);
      return commands.map(({ get, batchGet }, index) => ({ id: Number(ids[index]), body: get ?? batchGet }));
    },
  };
}

const ENVELOPES = new Map([
  [pdpb.PD.Tso.path, TIMESTAMPS],
  [tikvpb.Tikv.KvGet.path, commands((get) => ({ get }))],
  [tikvpb.Tikv.KvBatchGet.path, commands((batchGet) => ({ batchGet }))],
]);

/** Undefined for a request that needs a call of its own. */
export function envelopeFor(path: string, request: Uint8Array): Envelope | undefined {
  return request.length <= MAX_REQUEST_BYTES ? ENVELOPES.get(path) : undefined;
}
