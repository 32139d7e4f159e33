/** The protocol with nothing on top: no retries and no lock resolution, so that tests see each answer as it is. */
import { Client, credentials } from "@grpc/grpc-js";
import { decodeComparableBytes, encodeComparableBytes } from "@tindra/tidb-codec";
import { pdpb, tikvpb } from "@tindra/tikv/proto";

const decodeBound = (bound) => (bound.length === 0 ? Buffer.alloc(0) : decodeComparableBytes(bound).bytes);

export class RawClient {
  #channels = new Map();
  #pd;
  #header;

  static async connect(pd) {
    const client = new RawClient();
    client.#pd = pd;
    client.#header = { clusterId: (await client.pd(pdpb.PD.GetMembers, {})).header.clusterId };
    return client;
  }

  close() {
    for (const channel of this.#channels.values()) channel.close();
  }

  #channel(address) {
    const options = { "grpc.max_receive_message_length": -1, "grpc.use_local_subchannel_pool": 1 };
    if (!this.#channels.has(address)) {
      this.#channels.set(address, new Client(address, credentials.createInsecure(), options));
    }
    return this.#channels.get(address);
  }

  /** For a stream, it gives all the replies. */
  call(address, { path, requestSerialize, responseDeserialize, responseStream }, request) {
    if (responseStream) {
      return this.#channel(address)
        .makeServerStreamRequest(path, requestSerialize, responseDeserialize, request)
        .toArray();
    }
    return new Promise((resolve, reject) => {
      const done = (error, response) => (error ? reject(error) : resolve(response));
      this.#channel(address).makeUnaryRequest(path, requestSerialize, responseDeserialize, request, done);
    });
  }

  pd(method, request) {
    return this.call(this.#pd, method, { header: this.#header, ...request });
  }

  timestamp(count = 1) {
    const { path, requestSerialize, responseDeserialize } = pdpb.PD.Tso;
    const stream = this.#channel(this.#pd).makeBidiStreamRequest(path, requestSerialize, responseDeserialize);
    stream.end({ header: this.#header, count });
    return new Promise((resolve, reject) => {
      stream
        .on("error", reject)
        .on("data", ({ timestamp }) => resolve((timestamp.physical << 18n) | timestamp.logical));
    });
  }

  /** The region of a key: its bounds, its context, and a way to call its leader. */
  async locate(key) {
    const { region, leader } = await this.pd(pdpb.PD.GetRegion, { regionKey: encodeComparableBytes(key) });
    const { store } = await this.pd(pdpb.PD.GetStore, { storeId: leader.storeId });
    const context = { regionId: region.id, regionEpoch: region.regionEpoch, peer: leader };
    const call = (method, request) =>
      this.call(store.address, tikvpb.Tikv[method], { ...request, context: { ...context, ...request.context } });
    return { start: decodeBound(region.startKey), end: decodeBound(region.endKey), context, call, peers: region.peers };
  }

  async kv(key, method, request) {
    return (await this.locate(key)).call(method, request);
  }

  /** Each region that a range meets, with the part of the range that it holds. */
  async *regions({ start, end }) {
    while (Buffer.compare(start, end) < 0) {
      const region = await this.locate(start);
      const stop = region.end.length > 0 && Buffer.compare(region.end, end) < 0 ? region.end : end;
      yield { ...region, range: { start, end: stop } };
      start = stop;
    }
  }

  async get(key) {
    return Buffer.from((await this.kv(key, "KvGet", { key, version: await this.timestamp() })).value);
  }

  async scan(range, version) {
    version ??= await this.timestamp();
    const pairs = [];
    for await (const { call, range: part } of this.regions(range)) {
      const reply = await call("KvScan", { startKey: part.start, endKey: part.end, limit: 2 ** 31, version });
      const error = reply.regionError ?? reply.error ?? reply.pairs.find((pair) => pair.error)?.error;
      if (error) throw Object.assign(new Error("The scan failed."), error);
      for (const { key, value } of reply.pairs) pairs.push({ key: Buffer.from(key), value: Buffer.from(value) });
    }
    return pairs;
  }
}
