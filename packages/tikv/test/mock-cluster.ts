import { Server, ServerCredentials } from "@grpc/grpc-js";
import { onTestFinished } from "vitest";
import { Cluster } from "../src/index.ts";
import { health, pdpb, tikvpb } from "../src/proto/index.ts";

const PEER = { id: 1n, storeId: 1n };
export const REGION = { id: 1n, regionEpoch: { confVer: 1n, version: 1n }, peers: [PEER] };

/**
 * One server that is a PD and a store with one region. A handler gives its reply, or throws a gRPC status. That of a
 * stream gives a list of replies, in which an Error ends the stream with its status.
 */
export async function mockNode(handlers = {}) {
  let logical = 0n;
  const calls = [];
  const all = {
    GetMembers: () => ({ header: { clusterId: 7n }, leader: { clientUrls: [`http://${address}`] } }),
    Tso: ({ count }) => ({ count, timestamp: { physical: BigInt(Date.now()), logical: (logical += BigInt(count)) } }),
    GetStore: () => ({ store: { address } }),
    GetRegion: () => ({ region: REGION, leader: PEER }),
    ScanRegions: () => ({ regions: [{ region: REGION, leader: PEER }] }),
    ...handlers,
  };
  const server = new Server();
  for (const [name, method] of Object.entries({ ...pdpb.PD, ...tikvpb.Tikv, ...health.Health })) {
    const serve = ({ request }, answer) => {
      calls.push({ name, request });
      new Promise((resolve) => resolve(all[name]?.(request) ?? {})).then((reply) => answer(null, reply), answer);
    };
    const serveEach = (stream) =>
      stream.on("data", (request) =>
        serve({ request }, (error, reply) => (error ? stream.emit("error", error) : stream.write(reply))),
      );
    const serveStream = (stream) =>
      serve(stream, async (error, replies) => {
        for (const reply of error ? [error] : replies) {
          if (reply instanceof Error) return stream.emit("error", reply);
          await new Promise((sent) => stream.write(reply, sent));
        }
        stream.end();
      });
    const single = method.responseStream ? [serveStream, "serverStream"] : [serve, "unary"];
    const [handler, kind] = method.requestStream ? [serveEach, "bidi"] : single;
    if (name !== "BatchCommands")
      server.register(method.path, handler, method.responseSerialize, method.requestDeserialize, kind);
  }
  const port = await new Promise((resolve) =>
    server.bindAsync("127.0.0.1:0", ServerCredentials.createInsecure(), (_, bound) => resolve(bound)),
  );
  const address = `127.0.0.1:${port}`;
  const stop = () => server.forceShutdown();
  onTestFinished(stop);
  return {
    address,
    stop,
    handlers: all,
    requests: (name) => calls.filter((call) => call.name === name).map(({ request }) => request),
  };
}

/** A PD, and a node for each `{ role, labels, isWitness }`. The first leads the one region, and store ids count from 1. */
export async function mockStores(specs, handlers = {}) {
  const stores = await Promise.all(specs.map(() => mockNode(handlers)));
  const peers = specs.map(({ role, isWitness }, index) => ({
    id: BigInt(11 + index),
    storeId: BigInt(1 + index),
    role,
    isWitness,
  }));
  const located = { region: { ...REGION, peers }, leader: peers[0] };
  const pd = await mockNode({
    GetRegion: () => located,
    ScanRegions: () => ({ regions: [located] }),
    GetStore: ({ storeId }) => {
      const labels = Object.entries(specs[storeId - 1n].labels ?? {}).map(([key, value]) => ({ key, value }));
      return { store: { address: stores[storeId - 1n].address, labels } };
    },
  });
  return { pd, stores, peers, counts: (name) => stores.map((store) => store.requests(name).length) };
}

export const clusterAt = (...addresses) => clusterWith({}, ...addresses);

export function clusterWith(options, ...addresses) {
  const cluster = new Cluster(addresses, options);
  onTestFinished(() => cluster.close());
  return cluster;
}

/** A handler that gives these replies in turn, and then the last for ever. An Error is thrown. */
export function inTurn(...replies) {
  return () => {
    const reply = replies.length > 1 ? replies.shift() : replies[0];
    if (reply instanceof Error) throw reply;
    return reply;
  };
}

export const UNAVAILABLE = Object.assign(new Error("not leader"), { code: 14 });
export const NEVER = () => new Promise(() => {});
