/** Settings, in the terms of the TiKV client. */
import { type Settings, settingValue } from "@tindra/core";
import type { ClusterOptions, ReadPolicy } from "@tindra/tikv";
import { memoized } from "../schema/memoized.ts";
import * as keys from "./settings.ts";

export function clusterOptions(settings: Settings): ClusterOptions {
  return {
    hostMapping: new Map(settingValue(settings, keys.HOST_MAPPING)),
    maxMessageBytes: settingValue(settings, keys.FRAME_SIZE),
    timeoutMs: settingValue(settings, keys.TIMEOUT) * 1000,
    healthCheck: {
      periodMs: settingValue(settings, keys.HEALTH_CHECK_PERIOD),
      timeoutMs: settingValue(settings, keys.HEALTH_CHECK_TIMEOUT),
    },
  };
}

export type SnapshotOptions = Readonly<{ policy: ReadPolicy; staleReadMs: number | undefined; maxHoldMs: number }>;

export const snapshotOptions = memoized((settings: Settings): SnapshotOptions => ({
  policy: {
    priority: settingValue(settings, keys.PRIORITY),
    isolation: settingValue(settings, keys.ISOLATION),
    replicas: replicasOf(settings),
  },
  staleReadMs: settingValue(settings, keys.STALE_READ),
  maxHoldMs: settingValue(settings, keys.GC_MAX_WAIT) * 1000,
}));

function replicasOf(settings: Settings): ReadPolicy["replicas"] {
  const roles = settingValue(settings, keys.REPLICA_ROLES);
  const labels = settingValue(settings, keys.REPLICA_LABELS);
  const denied = settingValue(settings, keys.DENIED_STORES);
  if (roles.join() === "leader" && labels.length === 0 && denied.length === 0) return undefined;
  return { roles, labels, denied, allowed: settingValue(settings, keys.ALLOWED_STORES) };
}
