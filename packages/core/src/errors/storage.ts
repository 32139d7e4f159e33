/** Conditions of TiDB's storage, be it a cluster or the embedded store. */
export const STORAGE_CONDITIONS = {
  SCHEMA_ALREADY_EXISTS: "42P06",
  TABLE_OR_VIEW_ALREADY_EXISTS: "42P07",
} as const;
