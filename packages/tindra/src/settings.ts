/** Every setting that a user may name, and what happens to any other. */
import { booleanSetting, choiceSetting, didYouMean, editDistance, type Setting } from "@tindra/core";
import { TIME_ZONE, TimeZone, TindraError, unsupported } from "@tindra/core";
import { PLANNER_SETTINGS } from "@tindra/planner";
import { PD_ADDRESSES, TIDB_SETTINGS } from "@tindra/tidb";

export const CATALOG_PD_ADDRESSES = {
  ...PD_ADDRESSES,
  key: "spark.sql.catalog.tidb_catalog.pd.addresses",
  description: `Another name for ${PD_ADDRESSES.key}.`,
};

export const BIGINT_FORMS = ["number", "bigint", "string"] as const;

export const COLLECT_BIGINT = choiceSetting(
  {
    key: "spark.tindra.collect.bigint",
    description: "What a BIGINT becomes in collect(): number (an error past 2^53), bigint or string.",
    default: "number",
  },
  BIGINT_FORMS,
);

/** A switch of Spark's or TiSpark's of which we have one position. The other is refused, since ignoring it is unsafe. */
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
  fixedSetting("spark.tispark.jdbc.tls_enable", false, "Connections to TiDB are not encrypted."),
  fixedSetting("spark.tispark.tikv.tls_enable", false, "Connections to PD and TiKV are not encrypted."),
  fixedSetting("spark.tispark.write.allow_spark_sql", true, "SQL can write to tables."),
];

export const SETTINGS: readonly Setting<unknown>[] = [
  TIME_ZONE,
  COLLECT_BIGINT,
  CATALOG_PD_ADDRESSES,
  ...FIXED,
  ...PLANNER_SETTINGS,
  ...TIDB_SETTINGS,
].sort((a, b) => (a.key < b.key ? -1 : 1));

/** Keys that deploy or tune Spark and TiSpark, and never change an answer. They are accepted so that old files work. */
const WITHOUT_EFFECT = [
  /^spark\.(app\.name|master|serializer|jars.*)$/,
  /^spark\.(driver|executor|ui|eventLog|shuffle|dynamicAllocation)\./,
  /^spark\.sql\.(extensions|catalog\.tidb_catalog|shuffle\.partitions|autoBroadcastJoinThreshold)$/,
  /^spark\.sql\.(adaptive|codegen)\./,
  /^spark\.tispark\.(telemetry\.enable|plan\.allow_index_read|write\.without_lock_table)$/,
  /^spark\.tispark\.(grpc\.|coprocess(or)?\.|(table|index)\.scan_)/,
];

/** Keys this close to a declared one are taken for slips, not for the user's own. */
const NEAR_MISS = 2;

/** Undefined for a key that is kept and has no effect. Ignoring any other `spark.*` key could change an answer. */
export function findSetting(key: string): Setting<unknown> | undefined {
  const setting = SETTINGS.find((each) => each.key === key);
  if (setting || WITHOUT_EFFECT.some((pattern) => pattern.test(key))) return setting;
  const keys = SETTINGS.map((each) => each.key);
  const near = keys.filter((each) => Math.abs(each.length - key.length) <= NEAR_MISS);
  const slips = near.filter((each) => editDistance(each.toLowerCase(), key.toLowerCase()) <= NEAR_MISS);
  if (slips.length === 0 && !/^spark\./i.test(key)) return undefined;
  const advice = didYouMean(key, slips) || " SET -v lists those that are.";
  throw new TindraError("SQL_CONF_NOT_FOUND", `The setting ${key} is not supported.${advice}`);
}

export function checkSetting(key: string, text: string): void {
  findSetting(key)?.parse(text);
}

export function looksSecret(text: string): boolean {
  return /password|secret|token|access.?key/i.test(text);
}

export function shownValue(key: string, text: string): string {
  const isSecret = SETTINGS.find((each) => each.key === key)?.secret ?? looksSecret(key);
  return isSecret ? "*********(redacted)" : text;
}

export function processTimeZone(): string {
  const name = new Intl.DateTimeFormat().resolvedOptions().timeZone as string | undefined;
  if (name !== undefined && TimeZone.find(name)) return name;
  // TZ may hold a rule, such as UTC-3, that has no name.
  const minutes = -new Date().getTimezoneOffset();
  return `${minutes < 0 ? "-" : "+"}${Math.floor(Math.abs(minutes) / 60)}:${Math.abs(minutes) % 60}`;
}
