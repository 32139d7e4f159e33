import type { Client, ServiceError } from "@grpc/grpc-js";
import { TindraError } from "@tindra/core";
import type { Init, Method } from "../proto/index.ts";

const CHANNEL_OPTIONS = {
  // A database's traffic must not follow the http_proxy of the environment.
  "grpc.enable_http_proxy": 0,
  "grpc.max_send_message_length": -1,
  "grpc-node.flow_control_window": 8 << 20,
  // We retry by ourselves; these would only copy messages, keep traces and ask DNS for more.
  "grpc.enable_retries": 0,
  "grpc.enable_channelz": 0,
  "grpc.service_config_disable_resolution": 1,
  // A new channel then makes a new connection, rather than waiting out an old one's backoff.
  "grpc.use_local_subchannel_pool": 1,
};

const [CANCELLED, UNKNOWN, DEADLINE_EXCEEDED, UNAVAILABLE] = [1, 2, 4, 14];

export type ChannelOptions = Readonly<{
  /** A larger reply is an error. */
  maxMessageBytes?: number;
  /** From the address that a server is known by to the one at which we reach it. */
  mapAddress?: (address: string) => string;
}>;

/** For a stream, `timeoutMs` is the longest wait for each message. */
export type CallOptions = Readonly<{ timeoutMs: number; signal?: AbortSignal }>;

/** No reply came, so the server may or may not have acted. */
export class NoReply extends Error {
  readonly timedOut: boolean;

  constructor(message: string, timedOut: boolean) {
    super(message);
    this.timedOut = timedOut;
  }
}

/** The server answered with this gRPC status. */
export class Refusal extends TindraError {
  readonly status: number;

  constructor(detail: string, status: number) {
    super("STORAGE_ERROR", detail);
    this.status = status;
  }
}

/** One gRPC channel for each address. An idle one does not keep the process alive. */
export class Channels {
  readonly #clients = new Map<string, Promise<Client>>();
  readonly #options: ChannelOptions;
  #closed = false;

  constructor(options: ChannelOptions = {}) {
    this.#options = options;
  }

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
      throw this.#failure(address, opening, method.path, error, timeoutMs);
    }
  }

  /** The replies to one request. It fails as `call` does, at any point. Leaving it early cancels the request. */
  async *stream<Request, Response>(
    address: string,
    { path, requestSerialize, responseDeserialize }: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
    { timeoutMs, signal }: CallOptions,
  ): AsyncGenerator<Response, void, void> {
    const opening = this.#client(address);
    const client = await opening;
    signal?.throwIfAborted();
    const call = client.makeServerStreamRequest(path, requestSerialize, responseDeserialize, request);
    const replies = call.on("error", () => undefined)[Symbol.asyncIterator]() as AsyncIterator<Response>;
    const cancel = (): void => call.cancel();
    let timedOut = false;
    signal?.addEventListener("abort", cancel);
    try {
      for (;;) {
        const timer = setTimeout(() => ((timedOut = true), cancel()), timeoutMs);
        const reply = await replies.next().finally(() => clearTimeout(timer));
        if (reply.done) return;
        yield reply.value;
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw this.#failure(address, opening, path, timedOut ? { code: DEADLINE_EXCEEDED } : error, timeoutMs);
    } finally {
      signal?.removeEventListener("abort", cancel);
      cancel();
    }
  }

  #failure(address: string, opening: Promise<Client>, path: string, error: unknown, timeoutMs: number): Error {
    const { code, details = String(error) } = error as Partial<ServiceError>;
    const timedOut = code === DEADLINE_EXCEEDED;
    if (!timedOut && code !== UNAVAILABLE && code !== CANCELLED && !details.includes("RST_STREAM")) {
      return new Refusal(`${address} refused ${path}: ${details}`, code ?? UNKNOWN);
    }
    // Silence too may be the connection's fault: a firewall forgets an idle one without telling either end.
    if (this.#clients.get(address) === opening) this.#drop(address);
    if (timedOut) return new NoReply(`no reply within ${timeoutMs / 1000} s`, true);
    return new NoReply(/E[A-Z]{4,}/.exec(details)?.[0] ?? details, false);
  }

  close(): void {
    this.#closed = true;
    for (const address of this.#clients.keys()) this.#drop(address);
  }

  #client(address: string): Promise<Client> {
    if (this.#closed) throw new TindraError("OPERATION_CANCELED", "The connection to the cluster was closed.");
    if (!this.#clients.has(address)) this.#clients.set(address, open(address, this.#options));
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

async function open(address: string, { maxMessageBytes = -1, mapAddress }: ChannelOptions): Promise<Client> {
  if (address.startsWith("https://")) {
    throw new TindraError("UNSUPPORTED_FEATURE", `TLS to PD and TiKV is not supported, and ${address} asks for it.`);
  }
  const { Client, credentials } = await import("@grpc/grpc-js");
  const bare = address.replace(/^http:\/\/|\/$/g, "");
  const options = { ...CHANNEL_OPTIONS, "grpc.max_receive_message_length": maxMessageBytes };
  return new Client(mapAddress?.(bare) ?? bare, credentials.createInsecure(), options);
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
