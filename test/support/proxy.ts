/** A gRPC proxy on loopback that stands before PD and every store, and records what they are asked and answer. */
import { once } from "node:events";
import { connect, createServer, type IncomingHttpHeaders, type ServerHttp2Stream } from "node:http2";
import { type AddressInfo, createConnection, type Socket } from "node:net";
import { pdpb, tikvpb, tindra } from "@tindra/tikv/proto";

/** `request` and `replies` are decoded messages. A request within BatchCommands is recorded as if sent alone. */
export type Call = { method: string; engine: "pd" | "tikv" | "tiflash"; address: string; request; replies };

const METHODS = { ...pdpb.PD, ...tikvpb.Tikv, ...tindra.Schema };
const BATCHED = { get: "KvGet", batchGet: "KvBatchGet", coprocessor: "Coprocessor" };
const FRAME_HEADER_BYTES = 5;

export class RecordingProxy {
  /** What to connect to. */
  pd = "";
  calls: Call[] = [];
  /** Gives a gRPC status to fail a call with, instead of passing on its request or the reply that was just recorded. */
  fail: (call: Call) => number | undefined = () => undefined;
  /** May change a call's last reply before the client sees it. */
  alter: (call: Call, reply) => unknown = (_, reply) => reply;
  readonly #listeners = new Map<string, Promise<string>>();
  readonly #cleanups: (() => void)[] = [];

  /** `pd` is `host:port`, or `unix:` and a path. */
  static async start(pd: string): Promise<RecordingProxy> {
    const proxy = new RecordingProxy();
    proxy.pd = await proxy.#before(pd, "pd");
    return proxy;
  }

  /** The calls that are made while `work` runs. */
  async record(work: () => PromiseLike<unknown>): Promise<Call[]> {
    this.calls = [];
    await work();
    return [...this.calls];
  }

  close(): void {
    for (const cleanup of this.#cleanups.splice(0)) cleanup();
  }

  #before(upstream: string, engine: Call["engine"]): Promise<string> {
    const address = upstream.replace(/^http:\/\//, "");
    const key = `${engine} ${address}`;
    if (!this.#listeners.has(key)) this.#listeners.set(key, this.#listen(address, engine));
    return this.#listeners.get(key)!;
  }

  async #listen(address: string, engine: Call["engine"]): Promise<string> {
    const session = connect("http://127.0.0.1", { createConnection: () => dial(address) }).on("error", () => {});
    const server = createServer()
      .on("connection", (socket) => this.#cleanups.push(() => socket.destroy()))
      .on("stream", (stream, headers) => void this.#relay(stream, headers, session, { engine, address }));
    this.#cleanups.push(
      () => server.close(),
      () => session.destroy(),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    return `127.0.0.1:${(server.address() as AddressInfo).port}`;
  }

  async #relay(client: ServerHttp2Stream, headers: IncomingHttpHeaders, session, server): Promise<void> {
    const name = headers[":path"]!.split("/").at(-1)!;
    const method = METHODS[name];
    const upstream = session.request(headers).on("error", () => {});
    let trailers = { "grpc-status": "14" };
    const keepStatus = (sent): void => {
      if (sent["grpc-status"]) trailers = { "grpc-status": sent["grpc-status"], "grpc-message": sent["grpc-message"] };
    };
    upstream.on("response", keepStatus).on("trailers", keepStatus);
    client.on("error", () => {}).on("close", () => upstream.destroy());
    client.respond({ "content-type": "application/grpc" }, { waitForTrailers: true });
    client.on("wantTrailers", () => client.sendTrailers(trailers));

    const unanswered = new Map<bigint, Call>();
    const waiting: Call[] = [];
    const begin = (method: string, request): Call => {
      const call = { ...server, method, request, replies: [] };
      this.calls.push(call);
      return call;
    };
    const check = (call: Call): void => {
      const status = this.fail(call);
      if (status === undefined) return;
      trailers = { "grpc-status": String(status), "grpc-message": "The proxy failed this call." };
      upstream.destroy();
      throw new Error("failed");
    };
    const passRequests = async (): Promise<void> => {
      for await (const bytes of messagesOf(client)) {
        const request = method.requestDeserialize(bytes);
        if (name !== "BatchCommands") check(waiting[waiting.push(begin(name, request)) - 1]!);
        request.requestIds?.forEach((id, index) => {
          const [kind, inner] = unwrap(request.requests[index]);
          check(unanswered.set(id, begin(BATCHED[kind] ?? kind, inner)).get(id)!);
        });
        upstream.write(framed(bytes));
      }
      upstream.end();
    };
    const passReplies = async (): Promise<void> => {
      for await (const bytes of messagesOf(upstream)) {
        const reply = method.responseDeserialize(bytes);
        reply.requestIds?.forEach((id, index) => unanswered.get(id)!.replies.push(unwrap(reply.responses[index])[1]));
        const call = method.requestStream ? waiting.shift() : waiting[0];
        call?.replies.push(reply);
        if (call) check(call);
        const shown = call ? this.alter(call, await this.#redirect(name, reply)) : reply;
        client.write(framed(shown === reply ? bytes : method.responseSerialize(shown)));
      }
    };
    passRequests().catch(() => upstream.destroy());
    await passReplies().catch(() => {});
    client.end();
  }

  /** Puts the proxy's addresses in place of the servers'. */
  async #redirect(method: string, reply) {
    const member = async (each) =>
      each && { ...each, clientUrls: [`http://${await this.#before(each.clientUrls[0], "pd")}`] };
    const store = async (each) => {
      const isTiflash = each?.labels.some(({ key, value }) => key === "engine" && value === "tiflash");
      return each && { ...each, address: await this.#before(each.address, isTiflash ? "tiflash" : "tikv") };
    };
    if (method === "GetMembers") {
      return { ...reply, leader: await member(reply.leader), members: await Promise.all(reply.members.map(member)) };
    }
    if (method === "GetStore") return { ...reply, store: await store(reply.store) };
    if (method === "GetAllStores") return { ...reply, stores: await Promise.all(reply.stores.map(store)) };
    return reply;
  }
}

function dial(address: string): Socket {
  if (address.startsWith("unix:")) return createConnection(address.slice("unix:".length));
  const { hostname, port } = new URL(`http://${address}`);
  return createConnection({ host: hostname, port: Number(port), noDelay: true });
}

function unwrap(command: object): [kind: string, message: unknown] {
  return Object.entries(command).find(([, message]) => message !== undefined)!;
}

async function* messagesOf(stream): AsyncGenerator<Buffer> {
  let pending = Buffer.alloc(0);
  for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= FRAME_HEADER_BYTES && pending.length >= FRAME_HEADER_BYTES + pending.readUInt32BE(1)) {
      const end = FRAME_HEADER_BYTES + pending.readUInt32BE(1);
      yield pending.subarray(FRAME_HEADER_BYTES, end);
      pending = pending.subarray(end);
    }
  }
}

function framed(message: Uint8Array): Buffer {
  const header = Buffer.alloc(FRAME_HEADER_BYTES);
  header.writeUInt32BE(message.length, 1);
  return Buffer.concat([header, message]);
}
