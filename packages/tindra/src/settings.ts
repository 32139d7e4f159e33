/** Every setting that a user may name, and what happens to any other. */
import { choiceSetting, didYouMean, editDistance, type Setting, TIME_ZONE, TimeZone, TindraError } from "@tindra/core";
import { EXEC_SETTINGS } from "@tindra/exec";
import { PLANNER_SETTINGS } from "@tindra/planner";
import { TIDB_SETTINGS } from "@tindra/tidb";
import { catalogClassSetting, splitCatalogKey } from "./catalog-settings.ts";
import { COMPATIBLE_SETTINGS, SPARK_DEPLOYMENT_KEYS } from "./compatible-settings.ts";

export const BIGINT_FORMS = ["number", "bigint", "string"] as const;

export const COLLECT_BIGINT = choiceSetting(
  {
    key: "spark.tindra.collect.bigint",
    description: "What a BIGINT becomes in collect(): number (an error past 2^53), bigint or string.",
    default: "number",
  },
  BIGINT_FORMS,
);

export const SETTINGS: readonly Setting<unknown>[] = [
  TIME_ZONE,
  COLLECT_BIGINT,
  ...COMPATIBLE_SETTINGS,
  ...EXEC_SETTINGS,
  ...PLANNER_SETTINGS,
  ...TIDB_SETTINGS,
].sort((a, b) => (a.key < b.key ? -1 : 1));

/** Keys this close to a declared one are taken for slips, not for the user's own. */
const NEAR_MISS = 2;

/** Undefined for a key that is kept and has no effect. Ignoring any other `spark.*` key could change an answer. */
export function findSetting(key: string): Setting<unknown> | undefined {
  const ofCatalog = splitCatalogKey(key);
  if (ofCatalog) return ofCatalog.shared ? findSetting(ofCatalog.shared) : catalogClassSetting(key);
  const setting = SETTINGS.find((each) => each.key === key);
  if (setting || SPARK_DEPLOYMENT_KEYS.some((pattern) => pattern.test(key))) return setting;
  const keys = SETTINGS.map((each) => each.key);
  const near = keys.filter((each) => Math.abs(each.length - key.length) <= NEAR_MISS);
  const slips = near.filter((each) => editDistance(each.toLowerCase(), key.toLowerCase()) <= NEAR_MISS);
  if (slips.length === 0 && !/^spark\./i.test(key)) return undefined;
  const isOurs = /^spark\.(tispark|tindra)\./i.test(key);
  const advice = didYouMean(key, isOurs ? keys : slips);
  throw new TindraError("SQL_CONF_NOT_FOUND", `The setting ${key} is not supported.${advice} SET -v lists them all.`);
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
