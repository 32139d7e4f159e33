export { TidbCatalog, type TidbCatalogOptions } from "./catalog.ts";
export { PD_ADDRESSES, TIDB_ADDRESS, TIDB_SETTINGS } from "./settings.ts";
