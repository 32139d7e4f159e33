export { TidbCatalog, type TidbCatalogOptions } from "./catalog.ts";
export { DB_PREFIX, NEW_COLLATIONS } from "./connection/settings.ts";
export { PD_ADDRESSES, TIDB_ADDRESS, TIDB_SETTINGS } from "./settings.ts";
export { WRITE_SETTINGS } from "./write/settings.ts";
