/** `spark.sql.catalog.NAME.X` is `spark.tispark.X` for the catalog NAME alone. */
import { invalidSetting, type Setting, type Settings } from "@tindra/core";

export const MAIN_CATALOG = "tidb_catalog";

const CATALOG_KEY = /^spark\.sql\.catalog\.(\w+)(?:\.(.+))?$/;

/** They describe one cluster. Sent to another, DDL would change the wrong tables. */
const OF_ONE_CLUSTER = /^spark\.tispark\.(pd\.|tidb\.|host_mapping$|new_collation_enable$)/;

/** Without `shared`, the key names the catalog's class. */
export function splitCatalogKey(key: string): Readonly<{ catalog: string; shared?: string }> | undefined {
  const [, catalog, rest] = CATALOG_KEY.exec(key) ?? [];
  return catalog ? { catalog: catalog.toLowerCase(), shared: rest && `spark.tispark.${rest}` } : undefined;
}

export function catalogClassSetting(key: string): Setting<string> {
  const parse = (text: string): string => {
    if (/(^|\.)TiCatalog$/.test(text.trim())) return text;
    throw invalidSetting(key, text, "org.apache.spark.sql.catalyst.catalog.TiCatalog, or leave the key out");
  };
  return { key, description: "", default: "", static: true, parse };
}

export function declaredCatalogs(settings: Settings): string[] {
  return [...new Set(Object.keys(settings).flatMap((key) => splitCatalogKey(key)?.catalog ?? []))];
}

/** Every statement asks, and settings seldom change. */
const known = new WeakMap<Settings, Map<string, Settings>>();

/** The settings as one catalog sees them. */
export function settingsOfCatalog(name: string, settings: Settings): Settings {
  const byCatalog = known.get(settings) ?? new Map<string, Settings>();
  if (!byCatalog.has(name)) known.set(settings, byCatalog.set(name, resolve(name, settings)));
  return byCatalog.get(name)!;
}

function resolve(name: string, settings: Settings): Settings {
  const entries = Object.entries(settings);
  const inherited = name === MAIN_CATALOG ? entries : entries.filter(([key]) => !OF_ONE_CLUSTER.test(key));
  const own = entries.flatMap(([key, value]) => {
    const { catalog, shared } = splitCatalogKey(key) ?? {};
    return catalog === name && shared ? [[shared, value] as const] : [];
  });
  return Object.fromEntries([...inherited, ...own]);
}
