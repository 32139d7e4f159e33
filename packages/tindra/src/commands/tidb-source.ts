/** `USING tidb OPTIONS (...)`: another name for a table of a cluster, which lasts as long as the connection. */
import { didYouMean, type Option, OptionSet, settingValue, TindraError } from "@tindra/core";
import { DB_PREFIX } from "@tindra/tidb";
import { settingsOfCatalog } from "../catalog-settings.ts";
import { parsePdAddresses } from "../engine/addresses.ts";
import type { LoadSource, Scope } from "../session/scope.ts";

/** Only DDL goes through TiDB, and none can be run on such a table. */
const NEEDLESS_OPTIONS = ["tidb.addr", "tidb.port", "tidb.user", "tidb.password"];

export function defineTidbSource(given: readonly Option[], { engine }: Scope): LoadSource {
  const options = new OptionSet(given);
  const [database, table] = [options.text("database"), options.text("table")];
  const [pd] = ["pd.addresses", ...NEEDLESS_OPTIONS].map((name) => options.text([name, `spark.tispark.${name}`]));
  options.refuseOthers("tidb");
  if (!database || !table) {
    throw new TindraError("INVALID_OPTIONS", "Name the table, as in OPTIONS (database 'shop', table 'orders').");
  }
  const catalog = pd === undefined ? engine.clusters.named[0]! : engine.clusters.at(parsePdAddresses(pd));
  return async (scope, tableOptions) => {
    // As in TiSpark, the option is TiDB's own name for the database.
    const prefixed = settingValue(settingsOfCatalog(catalog.name, scope.settings), DB_PREFIX) + database;
    const snapshot = await scope.snapshotOf(catalog);
    const found = await snapshot.table(prefixed, table, tableOptions);
    if (found) return found;
    const advice = didYouMean(table, (await snapshot.tableNames(prefixed)) ?? []);
    const detail = `There is no table \`${database}\`.\`${table}\` in ${catalog.name}.${advice}`;
    throw new TindraError("TABLE_OR_VIEW_NOT_FOUND", detail);
  };
}
