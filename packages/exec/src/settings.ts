import { integerSetting, type Setting } from "@tindra/core";

export const LOCAL_ROWS = integerSetting(
  {
    key: "spark.tindra.query.localRows",
    description:
      "A query that cannot handle more rows than this, such as a lookup by key, runs on the calling thread. With 0, every query goes to the workers.",
    default: "1024",
  },
  0,
  65_536,
);

export const EXEC_SETTINGS: readonly Setting<unknown>[] = [LOCAL_ROWS];
