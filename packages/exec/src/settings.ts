import { integerSetting, type Setting, textSetting } from "@tindra/core";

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

const FOLDERS = textSetting({
  key: "spark.local.dir",
  description:
    "The folder for rows that do not fit in memory; of a list, the first. If empty, the system's temporary folder.",
  default: "",
});

export const LOCAL_DIR: Setting<string> = { ...FOLDERS, parse: (text) => text.split(",")[0]!.trim() };

export const EXEC_SETTINGS: readonly Setting<unknown>[] = [LOCAL_ROWS, LOCAL_DIR];
