/** gRPC to any address. docs/performance.md has the figures that ruled @grpc/grpc-js out on this side. */
import { constants } from "node:buffer";
import { TindraError } from "@tindra/core";
import type { Init, Method } from "../proto/index.ts";
import { failureOf, NoReply, Status } from "../transport/failures.ts";
import { Server } from "../transport/server.ts";
import type { CallOptions } from "../transport/wait.ts";

export { NoReply, Refusal, Status } from "../transport/failures.ts";
export type { CallOptions };

/** A reply of more than `maxMessageBytes` is a Refusal with the status `resourceExhausted`. */
export type ChannelOptions = Readonly<{ maxMessageBytes?: number }>;

/** Connects on first use. An idle connection does not keep the process alive. */
export class Channels {
  readonly #servers = new Map<string, Server>();
  readonly #maxMessageBytes: number;
  #closed = false;

  constructor({ maxMessageBytes = constants.MAX_LENGTH }: ChannelOptions = {}) {
    this.#maxMessageBytes = maxMessageBytes;
  }

  /** One request and its reply, even of a method that streams. */
  async call<Request, Response>(
    address: string,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    options: CallOptions,
  ): Promise<Response> {
    const [server, bytes] = [this.#server(address), method.requestSerialize(request)];
    try {
      return decode(address, method, await server.call(method.path, bytes, options));
    } catch (error) {
      throw dropIfLost(server, error);
    }
  }

  /** The replies to one request. It fails as `call` does, at any point. Leaving it early cancels the request. */
  async *stream<Request, Response>(
    address: string,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    options: CallOptions,
  ): AsyncGenerator<Response, void, void> {
    const [server, bytes] = [this.#server(address), method.requestSerialize(request)];
    try {
      for await (const reply of server.stream(method.path, bytes, options)) yield decode(address, method, reply);
    } catch (error) {
      throw dropIfLost(server, error);
    }
  }

  close(): void {
    this.#closed = true;
    for (const server of this.#servers.values()) server.close();
    this.#servers.clear();
  }

  #server(address: string): Server {
    const known = this.#servers.get(address);
    if (known && !known.isClosed) return known;
    if (this.#closed) throw new TindraError("OPERATION_CANCELED", "The connection to the cluster was closed.");
    if (address.startsWith("https://")) {
      throw new TindraError("UNSUPPORTED_FEATURE", `TLS to PD and TiKV is not supported, and ${address} asks for it.`);
    }
    const opened = new Server(address.replace(/^http:\/\/|\/$/g, ""), this.#maxMessageBytes);
    this.#servers.set(address, opened);
    return opened;
  }
}

/** Silence too may be the connection's fault: a firewall forgets an idle one without telling either end. */
function dropIfLost(server: Server, error: unknown): unknown {
  if (error instanceof NoReply) server.close();
  return error;
}

function decode<Request, Response>(address: string, method: Method<Request, Response>, reply: Uint8Array): Response {
  try {
    return method.responseDeserialize(reply as Buffer);
  } catch (error) {
    throw failureOf({ address, path: method.path }, Status.internal, `its reply is malformed (${String(error)})`);
  }
}
