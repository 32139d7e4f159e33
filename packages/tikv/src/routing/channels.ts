import type { Client, ServiceError } from "@grpc/grpc-js";
import { TindraError } from "@tindra/core";
import type { Init, Method } from "../proto/index.ts";

const CHANNEL_OPTIONS = {
  // A database's traffic must not follow the http_proxy of the environment.
  "grpc.enable_http_proxy": 0,
  "grpc.max_receive_message_length": -1,
  "grpc.max_send_message_length": -1,
  "grpc-node.flow_control_window": 8 << 20,
  // We retry by ourselves; these would only copy messages, keep traces and ask DNS for more.
  "grpc.enable_retries": 0,
  "grpc.enable_channelz": 0,
  "grpc.service_config_disable_resolution": 1,
  // A new channel then makes a new connection, rather than waiting out an old one's backoff.
  "grpc.use_local_subchannel_pool": 1,
};

const [CANCELLED, DEADLINE_EXCEEDED, UNAVAILABLE] = [1, 4, 14];

export type CallOptions = Readonly<{ timeoutMs: number; signal?: AbortSignal }>;

/** No reply came, so the server may or may not have acted. */
export class NoReply extends Error {
  readonly timedOut: boolean;

  constructor(message: string, timedOut: boolean) {
    super(message);
    this.timedOut = timedOut;
  }
}

/** One gRPC channel for each address. An idle one does not keep the process alive. */
export class Channels {
  readonly #clients = new Map<string, Promise<Client>>();
  #closed = false;

  /** A streaming method gets a stream for this one message: an open stream would keep the process alive. */
  async call<Request, Response>(
    address: string,
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    { timeoutMs, signal }: CallOptions,
  ): Promise<Response> {
    const opening = this.#client(address);
    const client = await opening;
    signal?.throwIfAborted();
    try {
      return await send(client, method, request, timeoutMs, signal);
    } catch (error) {
      signal?.throwIfAborted();
      const { code, details = String(error) } = error as Partial<ServiceError>;
      const timedOut = code === DEADLINE_EXCEEDED;
      if (!timedOut && code !== UNAVAILABLE && code !== CANCELLED && !details.includes("RST_STREAM")) {
        throw new TindraError("STORAGE_ERROR", `${address} refused ${method.path}: ${details}`, { cause: error });
      }
      // Silence too may be the connection's fault: a firewall forgets an idle one without telling either end.
      if (this.#clients.get(address) === opening) this.#drop(address);
      if (timedOut) throw new NoReply(`no reply within ${timeoutMs / 1000} s`, true);
      throw new NoReply(/E[A-Z]{4,}/.exec(details)?.[0] ?? details, false);
    }
  }

  close(): void {
    this.#closed = true;
    for (const address of this.#clients.keys()) this.#drop(address);
  }

  #client(address: string): Promise<Client> {
    if (this.#closed) throw new TindraError("OPERATION_CANCELED", "The connection to the cluster was closed.");
    if (!this.#clients.has(address)) this.#clients.set(address, open(address));
    return this.#clients.get(address)!;
  }

  #drop(address: string): void {
    this.#clients.get(address)?.then(
      (client) => client.close(),
      () => undefined,
    );
    this.#clients.delete(address);
  }
}

async function open(address: string): Promise<Client> {
  if (address.startsWith("https://")) {
    throw new TindraError("UNSUPPORTED_FEATURE", `TLS to PD and TiKV is not supported, and ${address} asks for it.`);
  }
  const { Client, credentials } = await import("@grpc/grpc-js");
  return new Client(address.replace(/^http:\/\/|\/$/g, ""), credentials.createInsecure(), CHANNEL_OPTIONS);
}

/** On the wire, a stream of one message each way is a unary call. */
function send<Request, Response>(
  client: Client,
  { path, requestSerialize, responseDeserialize }: Method<Request, Response>,
  request: NoInfer<Init<Request>>,
  timeoutMs: number,
  signal: AbortSignal | undefined,
): Promise<Response> {
  return new Promise((resolve, reject) => {
    const options = { deadline: Date.now() + timeoutMs };
    const cancel = (): void => call.cancel();
    const call = client.makeUnaryRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      options,
      (error, reply) => {
        signal?.removeEventListener("abort", cancel);
        if (error) reject(error);
        else resolve(reply!);
      },
    );
    signal?.addEventListener("abort", cancel);
  });
}
