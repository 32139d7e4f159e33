import { type Catalog, didYouMean, type Settings, STRING, TIME_ZONE, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { splitCatalogKey } from "../catalog-settings.ts";
import { type Result, resultOf } from "../results/result.ts";
import type { Scope } from "../session/scope.ts";
import { checkSetting, findSetting, processTimeZone, SETTINGS, shownValue } from "../settings.ts";
import type { Outcome } from "./outcome.ts";

export function set({ key, value }: Pick<Syntax.SetSetting, "key" | "value">, { settings, catalogs }: Scope): Outcome {
  if (value === undefined) {
    const current = Object.hasOwn(settings, key) ? settings[key] : findSetting(key)?.default;
    return { result: current === undefined ? resultOf(PAIR, [[key, "<undefined>"]]) : listing({ [key]: current }) };
  }
  refuseStatic(key);
  refuseUnknownCatalog(key, catalogs);
  checkSetting(key, value);
  return { settings: { ...settings, [key]: value }, result: { ...listing({ [key]: value }), isEcho: true } };
}

export function setTimeZone({ zone }: Syntax.SetTimeZone, scope: Scope): Outcome {
  return set({ key: TIME_ZONE.key, value: zone ?? processTimeZone() }, scope);
}

/** Goes back to what the connection started with. */
export function reset({ key }: Syntax.Reset, { settings, engine }: Scope): Outcome {
  if (key === undefined) return { settings: engine.settings };
  refuseStatic(key);
  const others = Object.entries(settings).filter(([each]) => each !== key);
  return { settings: { ...engine.settings, ...Object.fromEntries(others) } };
}

export function showSettings({ verbose }: Syntax.ShowSettings, { settings }: Scope): Result {
  if (!verbose) return listing(settings);
  const rows = SETTINGS.map(({ key, description, default: usual }) => [
    key,
    shownValue(key, settings[key] ?? usual),
    description,
    "",
  ]);
  return resultOf({ ...PAIR, meaning: STRING, "Since version": STRING }, rows);
}

const PAIR = { key: STRING, value: STRING };

function listing(settings: Settings): Result {
  const keys = Object.keys(settings).sort();
  return resultOf(
    PAIR,
    keys.map((key) => [key, shownValue(key, settings[key]!)]),
  );
}

function refuseStatic(key: string): void {
  if (!findSetting(key)?.static) return;
  const detail = `${key} cannot change once connected. Give it to connect() in conf, or to tindra sql with --conf.`;
  throw new TindraError("CANNOT_MODIFY_STATIC_CONFIG", detail);
}

function refuseUnknownCatalog(key: string, catalogs: readonly Catalog[]): void {
  const [name, known] = [splitCatalogKey(key)?.catalog, catalogs.map((each) => each.name)];
  if (name === undefined || known.includes(name)) return;
  throw new TindraError("CATALOG_NOT_FOUND", `There is no catalog \`${name}\`.${didYouMean(name, known)}`);
}
