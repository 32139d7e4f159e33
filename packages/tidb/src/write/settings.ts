import { integerSetting, type Setting } from "@tindra/core";

export const ROW_FORMAT_VERSION = integerSetting(
  {
    key: "spark.tispark.write.rowFormatVersion",
    description: "The format in which INSERT writes rows. TiDB reads both, and has written 2 since its release 4.0.",
    default: "2",
  },
  1,
  2,
);

export const WRITE_SETTINGS: readonly Setting<unknown>[] = [ROW_FORMAT_VERSION];
