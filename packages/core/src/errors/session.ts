/** Conditions of the API, of settings and of files. */
export const SESSION_CONDITIONS = {
  INVALID_CONF_VALUE: "22022",
  "INVALID_CONF_VALUE.TIME_ZONE": "22022",
  OPERATION_CANCELED: "HY008",
} as const;
