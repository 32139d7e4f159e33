// The server here is @grpc/grpc-js, so others wrote the far end of every exchange.
import { setTimeout as sleep } from "node:timers/promises";
import { compressionAlgorithms, Server, ServerCredentials } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { pdpb, tikvpb } from "../src/proto/index.ts";
import { Channels } from "../src/routing/channels.ts";
import { Deframer, framed } from "../src/transport/framing.ts";

const { KvGet, Coprocessor, CoprocessorStream } = tikvpb.Tikv;
const PATIENT = { timeoutMs: 20_000 };

async function serve(handlers, { server: serverOptions = {}, client: clientOptions = {} } = {}) {
  const server = new Server({ "grpc.max_receive_message_length": -1, ...serverOptions });
  server.addService({ ...pdpb.PD, ...tikvpb.Tikv }, handlers);
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  const [address, channels] = [`127.0.0.1:${port}`, new Channels(clientOptions)];
  onTestFinished(() => [channels.close(), server.forceShutdown()]);
  const call = (method, request, options = PATIENT) => channels.call(address, method, request, options);
  const get = async (key, options?) => String((await call(KvGet, { key: Buffer.from(key) }, options)).value);
  return { server, call, get, stream: (options = PATIENT) => channels.stream(address, CoprocessorStream, {}, options) };
}

const echoAlone = ({ request }, answer) => answer(null, { value: Buffer.from(`alone ${request.key}`) });

/** `reply` takes a key, and a function that answers for it. */
function commands(reply, opened = []) {
  return (stream) => {
    opened.push(stream);
    stream.on("data", ({ requests, requestIds }) =>
      reply(requests[0].get.key, (command) => stream.write({ responses: [command], requestIds }), stream),
    );
  };
}

const echo = (key, answer) => answer({ get: { value: key } });

test("messages are found wherever the chunks are cut", () => {
  const messages = ["", "a", "", "0123456789"];
  const bytes = Buffer.concat(messages.map((each) => framed(Buffer.from(each))));
  for (let size = 1; size <= bytes.length; size++) {
    const [deframer, found] = [new Deframer(10), []];
    for (let at = 0; at < bytes.length; at += size) {
      deframer.push(bytes.subarray(at, at + size), (message) => found.push(String(message)));
    }
    expect([found, deframer.isMidMessage]).toEqual([messages, false]);
  }
});

test("gets share one call, and each gets its own reply in whatever order they come", async () => {
  const opened = [];
  const BatchCommands = commands((key, answer) => setTimeout(echo, 50 - 10 * Number(key), key, answer), opened);
  const { get } = await serve({ BatchCommands });
  const keys = ["1", "2", "3", "4"];
  expect(await Promise.all(keys.map((key) => get(key)))).toEqual(keys);
  expect([await get("5"), opened.length]).toEqual(["5", 1]);
});

test("a shared call carries more, both ways, than the windows of flow control hold", async () => {
  const opened = [];
  const BatchCommands = commands((key, answer) => answer({ get: { value: Buffer.alloc(200_000, key) } }), opened);
  const { get } = await serve({ BatchCommands });
  const keys = Array.from({ length: 200 }, (_, n) => `${n} `.padEnd(10_000, "x"));
  const values = await Promise.all(keys.map((key) => get(key)));
  expect(values.every((value, n) => value === keys[n].repeat(20))).toBe(true);
  expect(opened.length).toBe(1);
});

test("a shared call answers the pings of a server that checks on it", async () => {
  const opened = [];
  const server = { "grpc.keepalive_time_ms": 20, "grpc.keepalive_timeout_ms": 1000 };
  const { get } = await serve({ BatchCommands: commands(echo, opened) }, { server });
  await get("a");
  await sleep(1300);
  expect([await get("b"), opened.length]).toEqual(["b", 1]);
});

test("a server without BatchCommands is asked for it once", async () => {
  let asked = 0;
  const BatchCommands = (stream) => (asked++, stream.emit("error", { code: 12 }));
  const { get } = await serve({ BatchCommands, KvGet: echoAlone });
  expect([await get("a"), await get("b"), asked]).toEqual(["alone a", "alone b", 1]);
});

test.each([
  ["fails", (_, stream) => stream.emit("error", { code: 13 })],
  ["ends", (_, stream) => stream.end()],
  ["gives the command up", (answer) => answer({})],
])("a get is sent again by itself when the shared call %s", async (_, spoil) => {
  const reply = (key, answer, stream) => (String(key) === "bad" ? spoil(answer, stream) : echo(key, answer));
  const { get } = await serve({ BatchCommands: commands(reply), KvGet: echoAlone });
  expect([await get("a"), await get("bad"), await get("b")]).toEqual(["a", "alone bad", "b"]);
});

test("the late reply to a timestamp request that was given up goes to nobody", async () => {
  const Tso = (stream) => stream.on("data", ({ count }) => setTimeout(() => stream.write({ count }), 50));
  const { call } = await serve({ Tso });
  await expect(call(pdpb.PD.Tso, { count: 1 }, { ...PATIENT, signal: AbortSignal.timeout(5) })).rejects.toThrow();
  expect((await call(pdpb.PD.Tso, { count: 2 })).count).toBe(2);
});

test("a shared call that has gone silent is replaced", async () => {
  const opened = [];
  const reply = (key, answer) => opened.length > 1 && echo(key, answer);
  const { get } = await serve({ BatchCommands: commands(reply, opened) });
  await expect(get("a", { timeoutMs: 500 })).rejects.toMatchObject({ timedOut: true });
  expect(await get("b")).toBe("b");
});

test.each(["identity", "gzip", "deflate"])("a large message crosses both ways, with the encoding %s", async (name) => {
  const server = { "grpc.default_compression_algorithm": compressionAlgorithms[name] };
  const { call } = await serve({ Coprocessor: ({ request }, answer) => answer(null, request) }, { server });
  const data = Buffer.alloc(12 << 20, "0123456");
  expect(data.equals((await call(Coprocessor, { data })).data)).toBe(true);
});

test("a refusal has the server's status and words", async () => {
  const { call } = await serve({ Coprocessor: (_, answer) => answer({ code: 3, details: "100% wrong: é" }) });
  const detail = expect.stringContaining("100% wrong: é");
  await expect(call(Coprocessor, {})).rejects.toMatchObject({ code: "STORAGE_ERROR", status: 3, detail });
});

test("a reply past the limit is refused, on either kind of call", async () => {
  const handlers = { BatchCommands: commands(echo), KvGet: echoAlone };
  const { get } = await serve(handlers, { client: { maxMessageBytes: 100 } });
  await expect(get("x".repeat(101))).rejects.toMatchObject({ status: 8 });
});

test("a stream gives its messages, and then its failure", async () => {
  const { stream } = await serve({
    CoprocessorStream(call) {
      for (const text of "abc") call.write({ data: Buffer.from(text) });
      call.emit("error", { code: 13, details: "no more" });
    },
  });
  const seen = [];
  const read = async () => {
    for await (const { data } of stream()) seen.push(String(data), await sleep(10));
  };
  await expect(read()).rejects.toThrow("no more");
  expect(seen.join("")).toBe("abc");
});

test("a stream whose server dies does not end as if it were whole", async () => {
  const { server, stream } = await serve({ CoprocessorStream: (call) => call.write({}) });
  const replies = stream();
  await replies.next();
  server.forceShutdown();
  await expect(replies.next()).rejects.toMatchObject({ timedOut: false });
});

test("leaving a stream cancels it", async () => {
  let isCancelled = false;
  const { stream } = await serve({
    CoprocessorStream: (call) => call.on("cancelled", () => (isCancelled = true)).write({}),
  });
  const replies = stream();
  await replies.next();
  await replies.return();
  await expect.poll(() => isCancelled).toBe(true);
});
