import { setTimeout as sleep } from "node:timers/promises";
import { TindraError } from "@tindra/core";
import { type Init, type Method, pdpb } from "../proto/index.ts";
import { Budget } from "../retry.ts";
import { type Channels, NoReply } from "./channels.ts";
import { type HostMapping, mapHost } from "./host-mapping.ts";

const TIMEOUT_MS = 4000;
const REDIAL_MS = 100;

export type PdLeader = Readonly<{ name: string; address: string; clusterId: bigint }>;

/** Calls PD's leader, and finds it again when it changes. */
export class Pd {
  readonly #channels: Channels;
  readonly #mapping: HostMapping;
  readonly #configured: readonly string[];
  /** Members that we were not told of, but may ask when the others are gone. */
  #discovered: readonly string[] = [];
  #clusterId: bigint | undefined;
  #leader: Promise<PdLeader> | undefined;

  constructor(channels: Channels, addresses: readonly string[], mapping: HostMapping) {
    this.#channels = channels;
    this.#mapping = mapping;
    this.#configured = addresses.map((address) => mapHost(address, mapping));
  }

  leader(): Promise<PdLeader> {
    return (this.#leader ??= this.#findLeader().catch((error: unknown) => {
      this.#leader = undefined;
      throw error;
    }));
  }

  async call<Request extends { header?: pdpb.RequestHeader }, Response extends { header?: pdpb.ResponseHeader }>(
    method: Method<Request, Response>,
    request: NoInfer<Init<Request>>,
  ): Promise<Response> {
    for (const budget = new Budget(); ;) {
      const known = this.leader();
      const { address, clusterId } = await known;
      const stamped = { header: { clusterId }, ...(request as object) } as Init<Request>;
      try {
        const response = await this.#channels.call(address, method, stamped, { timeoutMs: TIMEOUT_MS });
        const refusal = response.header?.error;
        if (!refusal?.type) return response;
        throw new TindraError("STORAGE_ERROR", `PD at ${address} refused ${method.path}: ${refusal.message}`);
      } catch (error) {
        if (/mismatch cluster id/.test(String(error))) {
          throw new TindraError("PD_UNREACHABLE", `PD at ${address} now belongs to another cluster. Connect again.`);
        }
        // A member that has just lost the lead may say so with any status.
        if (!(error instanceof NoReply || /not leader/i.test(String(error)))) throw error;
        if (this.#leader === known) this.#leader = undefined;
        const fact = `PD's leader at ${address} does not answer (${(error as Error).message}).`;
        const advice = "If it has another address from here, set spark.tispark.host_mapping.";
        await budget.wait("pdLeaderLost", `${fact} ${advice}`);
      }
    }
  }

  async #findLeader(): Promise<PdLeader> {
    for (const budget = new Budget(); ;) {
      const { header, members, leader } = await this.#askAnyMember();
      this.#clusterId = header?.clusterId ?? 0n;
      this.#discovered = members.flatMap(({ clientUrls }) => clientUrls.map((url) => mapHost(url, this.#mapping)));
      const url = leader?.clientUrls[0];
      if (leader && url) return { name: leader.name, address: mapHost(url, this.#mapping), clusterId: this.#clusterId };
      await budget.wait("pdLeaderLost", `PD at ${this.#configured.join(", ")} has no leader.`);
    }
  }

  /** The first reply that names a leader, or else any reply. A PD that has answered before is given time to restart. */
  async #askAnyMember(deadline = performance.now() + TIMEOUT_MS): Promise<pdpb.GetMembersResponse> {
    const addresses = [...new Set([...this.#configured, ...this.#discovered])];
    const settled = new AbortController();
    const replies = addresses.map((address) => this.#askMember(address, settled.signal));
    const withLeader = replies.map(async (reply) => ((await reply).leader ? reply : Promise.reject(new Error())));
    try {
      return await Promise.any(withLeader).catch(() => Promise.any(replies));
    } catch (error) {
      const causes = (error as AggregateError).errors as Error[];
      const mayReturn = this.#clusterId !== undefined && causes.some((cause) => cause instanceof NoReply);
      if (mayReturn && performance.now() < deadline) return sleep(REDIAL_MS).then(() => this.#askAnyMember(deadline));
      const failures = this.#configured.map((address) => `${address} (${causes[addresses.indexOf(address)]!.message})`);
      const advice = "Check the address, and that PD is running; its usual port is 2379.";
      throw new TindraError("PD_UNREACHABLE", `Cannot reach PD at ${failures.join(", ")}. ${advice}`);
    } finally {
      settled.abort();
    }
  }

  async #askMember(address: string, signal: AbortSignal): Promise<pdpb.GetMembersResponse> {
    const reply = await this.#channels.call(address, pdpb.PD.GetMembers, {}, { timeoutMs: TIMEOUT_MS, signal });
    if (this.#clusterId === undefined || reply.header?.clusterId === this.#clusterId) return reply;
    throw new Error("it now belongs to another cluster");
  }
}
