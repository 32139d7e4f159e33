/** How a cluster is reached, and at what time and from which replicas it is read. */
import { booleanSetting, choiceSetting, choicesSetting, integerSetting, invalidSetting } from "@tindra/core";
import { type Setting, textSetting } from "@tindra/core";

/** The longest that a timer can wait. */
const MAX_MS = 2 ** 31 - 1;

function itemsIn(text: string, separator: string): string[] {
  return text.split(separator).flatMap((item) => item.trim() || []);
}

/** Pairs that `pattern` finds in each item of a list. */
function pairsSetting(
  declaration: Omit<Setting<unknown>, "parse"> & Readonly<{ type: string }>,
  separator: string,
  pattern: RegExp,
): Setting<[string, string][]> {
  const parse = (text: string): [string, string][] =>
    itemsIn(text, separator).map((item) => {
      const match = pattern.exec(item);
      if (!match) throw invalidSetting(declaration.key, text, declaration.type);
      return [match[1]!, match[2]!];
    });
  return { ...declaration, parse };
}

function addressesSetting(key: string, description: string): Setting<string[]> {
  const parse = (text: string): string[] => {
    const addresses = itemsIn(text, ",");
    if (addresses.every((address) => /^[^\s;/]+:\d+$/.test(address))) return addresses;
    throw invalidSetting(key, text, "the stores' addresses as PD lists them, HOST:PORT, with commas between");
  };
  return { key, description, type: "HOST:PORT,...", default: "", parse };
}

export const STALE_READ: Setting<number | undefined> = {
  key: "spark.tispark.stale_read",
  description: "Reads schema and data as of this time, in milliseconds since 1970, and refuses writes. Empty for now.",
  type: "integer",
  default: "",
  parse(text) {
    if (text.trim() === "") return undefined;
    if (/^\d{1,15}$/.test(text.trim())) return Number(text);
    throw invalidSetting(STALE_READ.key, text, "milliseconds since 1970, such as 1767225600000, or nothing for now");
  },
};

export const GC_MAX_WAIT = integerSetting(
  {
    key: "spark.tispark.gc_max_wait_time",
    description: "The most seconds for which a statement holds garbage collection back.",
    default: "86400",
  },
  0,
);

export const PRIORITY = choiceSetting(
  {
    key: "spark.tispark.request.command.priority",
    description: "The priority of reads in TiKV. Low disturbs other work least.",
    default: "Low",
  },
  ["Low", "Normal", "High"],
);

export const ISOLATION = choiceSetting(
  {
    key: "spark.tispark.request.isolation.level",
    description:
      "SI resolves the locks that a query meets. RC ignores them, and may see part of a commit. Writes always use SI.",
    default: "SI",
  },
  ["SI", "RC"],
);

export const REPLICA_ROLES = choicesSetting(
  {
    key: "spark.tispark.replica_read",
    description: "The roles of the TiKV replicas that rows are read from, the most wanted first.",
    default: "leader",
  },
  ["leader", "follower", "learner"],
);

export const REPLICA_LABELS = pairsSetting(
  {
    key: "spark.tispark.replica_read.label",
    description: "Rows are read only from TiKV stores that have all these labels, or are on the whitelist.",
    type: "KEY=VALUE,...",
    default: "",
  },
  ",",
  /^([^=\s]+)\s*=\s*([^=\s;]+)$/,
);

export const ALLOWED_STORES = addressesSetting(
  "spark.tispark.replica_read.address_whitelist",
  "TiKV stores that may be read although they lack the labels.",
);

export const DENIED_STORES = addressesSetting(
  "spark.tispark.replica_read.address_blacklist",
  "TiKV stores that rows are never read from.",
);

export const HOST_MAPPING = pairsSetting(
  {
    key: "spark.tispark.host_mapping",
    description: "For each host by which the cluster knows a PD member or a store, the host at which to reach it.",
    type: "INNER_HOST:OUTER_HOST;...",
    default: "",
    static: true,
  },
  ";",
  /^([^:\s,]+|\[\S+\])\s*:\s*(?!\d+$)([^:\s,]+|\[\S+\])$/,
);

export const DB_PREFIX = textSetting({
  key: "spark.tispark.db_prefix",
  description: "Put before the name of every TiDB database.",
  default: "",
  static: true,
});

const NEW_COLLATIONS_KEY = {
  key: "spark.tispark.new_collation_enable",
  description:
    "Whether strings follow their collations. The cluster's own record decides, and a value that differs from it " +
    "gives a warning. A new embedded store is made with this value.",
  default: "",
  static: true,
};

export const NEW_COLLATIONS: Setting<boolean | undefined> = {
  ...booleanSetting(NEW_COLLATIONS_KEY),
  parse: (text) => (text.trim() === "" ? undefined : booleanSetting(NEW_COLLATIONS_KEY).parse(text)),
};

function grpcSetting(name: string, description: string, value: number, max = MAX_MS): Setting<number> {
  return integerSetting(
    { key: `spark.tispark.grpc.${name}`, description, default: String(value), static: true },
    1,
    max,
  );
}

export const FRAME_SIZE = grpcSetting("framesize", "The most bytes that a reply may have.", 2 ** 31 - 1);

export const TIMEOUT = grpcSetting(
  "timeout_in_sec",
  "How long a store may take to reply, or to send the next message of a stream.",
  180,
  Math.floor(MAX_MS / 1000),
);

export const HEALTH_CHECK_PERIOD = grpcSetting(
  "health_check_period_in_ms",
  "How often a store is checked while a request waits for it.",
  3000,
);

export const HEALTH_CHECK_TIMEOUT = grpcSetting(
  "health_check_timeout_in_ms",
  "How long a store may take to answer that check, before the request goes to another replica or a new leader.",
  2000,
);

export const CONNECTION_SETTINGS: readonly Setting<unknown>[] = [
  STALE_READ,
  GC_MAX_WAIT,
  PRIORITY,
  ISOLATION,
  REPLICA_ROLES,
  REPLICA_LABELS,
  ALLOWED_STORES,
  DENIED_STORES,
  HOST_MAPPING,
  DB_PREFIX,
  NEW_COLLATIONS,
  FRAME_SIZE,
  TIMEOUT,
  HEALTH_CHECK_PERIOD,
  HEALTH_CHECK_TIMEOUT,
];
