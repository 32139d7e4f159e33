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

export const COLLECT_BIGINT = choiceSetting(
  {
    key: "spark.tindra.collect.bigint",
    description: "What a BIGINT becomes in collect(): number (an error past 2^53), bigint or string.",
    default: "number",
  },
  ["number", "bigint", "string"],
);

const ANSI = booleanSetting({
  key: "spark.sql.ansi.enabled",
  description: "Overflow and bad casts are errors. Only true is supported.",
  default: "true",
});

export const SETTINGS: readonly Setting<unknown>[] = [
  ...[TIME_ZONE, ANSI, COLLECT_BIGINT, CATALOG_PD_ADDRESSES],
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
  const value = findSetting(key)?.parse(text);
  if (key === ANSI.key && value === false) {
    throw unsupported(`${ANSI.key}=false`, "Use TRY_CAST where a bad value should become NULL.");
  }
}

export function shownValue(key: string, text: string): string {
  const isSecret = SETTINGS.find((each) => each.key === key)?.secret ?? /password|secret|token|access.?key/i.test(key);
  return isSecret ? "*********(redacted)" : text;
}

export function processTimeZone(): string {
  const name = new Intl.DateTimeFormat().resolvedOptions().timeZone as string | undefined;
  if (name !== undefined && TimeZone.find(name)) return name;
  // TZ may hold a rule, such as UTC-3, that has no name.
  const minutes = -new Date().getTimezoneOffset();
  return `${minutes < 0 ? "-" : "+"}${Math.floor(Math.abs(minutes) / 60)}:${Math.abs(minutes) % 60}`;
}
