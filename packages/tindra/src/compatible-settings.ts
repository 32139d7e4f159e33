/** Keys of Spark and TiSpark that steer nothing here. They are accepted, with the reason, so that old files work. */
import { booleanSetting, choiceSetting, integerSetting, invalidSetting, type Setting } from "@tindra/core";
import { textSetting, unsupported } from "@tindra/core";

/** A switch of which we have one position. The other is refused, since ignoring it is unsafe. */
function fixedSetting(key: string, value: boolean, meaning: string): Setting<boolean> {
  const setting = booleanSetting({
    key,
    default: String(value),
    description: `${meaning} Only ${value} is supported.`,
  });
  const parse = (text: string): boolean => {
    if (setting.parse(text) !== value) throw unsupported(`${key}=${!value}`, meaning);
    return value;
  };
  return { ...setting, parse };
}

const FIXED = [
  fixedSetting("spark.sql.ansi.enabled", true, "Overflow and bad casts are errors; TRY_CAST gives NULL instead."),
  fixedSetting("spark.sql.auth.enable", false, "TiDB's grants are not checked."),
  fixedSetting("spark.sql.caseSensitive", false, "Names match in any case."),
  fixedSetting("spark.tispark.enable_grpc_forward", false, "Requests go straight to the store that serves them."),
  fixedSetting("spark.tispark.jdbc.tls_enable", false, "Connections to TiDB are not encrypted."),
  fixedSetting("spark.tispark.tikv.tls_enable", false, "Connections to PD and TiKV are not encrypted."),
  fixedSetting("spark.tispark.write.allow_spark_sql", true, "SQL can write to tables."),
];

type Declaration = Omit<Setting<unknown>, "parse">;

function durationSetting(declaration: Declaration): Setting<string> {
  const parse = (text: string): string => {
    if (/^\d+\s*(us|ms|s|m|min|h|d)?$/i.test(text.trim())) return text;
    throw invalidSetting(declaration.key, text, "a time such as 10s or 500ms");
  };
  return { ...declaration, type: "duration", parse };
}

/** Declares the keys under `prefix` that TiSpark, too, reads only when the switch `enable` is on. */
function behind(enable: string, prefix: string): (name: string, meaning: string, usual?: string) => Declaration {
  return (name, meaning, usual = "") => ({
    key: prefix + name,
    default: usual,
    description: `${meaning} No effect while ${enable} is false.`,
    secret: name.endsWith("password"),
  });
}

const storageTls = behind("tikv.tls_enable", "spark.tispark.tikv.");
const sqlTls = behind("jdbc.tls_enable", "spark.tispark.jdbc.");
const auth = behind("spark.sql.auth.enable", "spark.sql.tidb.");

const BEHIND_A_SWITCH = [
  textSetting(storageTls("trust_cert_collection", "A PEM file of trusted certificates.")),
  textSetting(storageTls("key_cert_chain", "A PEM file of the client's certificate chain.")),
  textSetting(storageTls("key_file", "A PKCS#8 file of the client's key.")),
  booleanSetting(storageTls("jks_enable", "Whether Java key stores replace the PEM files.", "false")),
  textSetting(storageTls("jks_trust_path", "A key store of trusted certificates.")),
  textSetting(storageTls("jks_trust_password", "The password of jks_trust_path.")),
  textSetting(storageTls("jks_key_path", "A key store of the client's key.")),
  textSetting(storageTls("jks_key_password", "The password of jks_key_path.")),
  durationSetting(storageTls("tls_reload_interval", "How often certificates are read again.", "10s")),
  durationSetting(storageTls("conn_recycle_time", "How long connections outlive a replaced certificate.", "60s")),
  textSetting(sqlTls("server_cert_store", "A key store of trusted certificates.")),
  textSetting(sqlTls("server_cert_password", "The password of server_cert_store.")),
  textSetting(sqlTls("client_cert_store", "A key store of the client's key.")),
  textSetting(sqlTls("client_cert_password", "The password of client_cert_store.")),
  textSetting(auth("addr", "The host of the TiDB server that knows the grants.")),
  integerSetting(auth("port", "The port of that server.", "4000"), 1, 65_535),
  textSetting(auth("user", "The account whose grants apply.")),
  textSetting(auth("password", "That account's password.")),
  integerSetting(auth("auth.refreshInterval", "Seconds between reads of the grants.", "10"), 5, 3600),
];

const NEEDLESS = [
  booleanSetting({
    key: "spark.tispark.plan.use_index_scan_first",
    default: "false",
    description: "No effect: spark.tindra.read.prefer=index does this.",
  }),
  booleanSetting({
    key: "spark.tispark.telemetry.enable",
    default: "false",
    description: "No effect: Tindra never sends telemetry.",
  }),
  booleanSetting({
    key: "spark.tispark.write.without_lock_table",
    default: "false",
    description: "No effect: it is for TiDB 3, and no write locks a table.",
  }),
  choiceSetting(
    {
      key: "spark.tispark.preferred_locations",
      default: "host",
      description: "No effect: every task runs in this process.",
    },
    ["host"],
  ),
];

export const COMPATIBLE_SETTINGS: readonly Setting<unknown>[] = [...FIXED, ...BEHIND_A_SWITCH, ...NEEDLESS];

/** They deploy or tune Spark's own processes, and never change an answer. */
export const SPARK_DEPLOYMENT_KEYS = [
  /^spark\.(app\.name|master|serializer|jars.*|default\.parallelism|network\.timeout)$/,
  /^spark\.(driver|executor|ui|eventLog|shuffle|dynamicAllocation)\./,
  /^spark\.sql\.(extensions|shuffle\.partitions|autoBroadcastJoinThreshold)$/,
  /^spark\.sql\.(warehouse\.dir|catalogImplementation|crossJoin\.enabled)$/,
  /^spark\.sql\.(adaptive|codegen)\./,
];
