/** The data source's write options. As in TiSpark, each is also a setting, with `spark.tispark.` before its name. */
import { booleanSetting, integerSetting, invalidSetting, type Setting, type Settings } from "@tindra/core";
import { settingValue } from "@tindra/core";
import type { SendOptions, TransactionOptions } from "@tindra/tikv";

const option = (name: string, usual: string, description: string): Omit<Setting<unknown>, "parse"> => ({
  key: `spark.tispark.${name}`,
  default: usual,
  description,
});

export const ROW_FORMAT_VERSION = integerSetting(
  option("rowFormatVersion", "2", "The format in which rows are written. TiDB reads both, and writes 2 from 4.0 on."),
  1,
  2,
);

export const UPDATE_STATISTICS = booleanSetting(
  option("enableUpdateTableStatistics", "false", "Whether a write tells TiDB's SQL server how many rows it changed."),
);

const SPLIT_REGIONS = booleanSetting(
  option("enableRegionSplit", "true", "Whether a large write splits and scatters regions ahead of its rows."),
);

const BYTES_PER_REGION = integerSetting(
  option("bytesPerRegion", "100663296", "How many bytes a write sends before it starts a new region."),
  1024,
);

const REGION_COUNT = integerSetting(
  option("regionSplitNum", "0", "If not 0, a write is cut into this many regions, whatever its size."),
  0,
  10_000,
);

const SCATTER_WAIT = integerSetting(
  option("scatterWaitMS", "300000", "The longest that a write waits for PD to move a new region, in milliseconds."),
  0,
);

const LOCK_TTL = integerSetting(
  option("lockTTLSeconds", "20", "How long the locks of a writer that died keep other writers out."),
  1,
  86_400,
);

const CONCURRENCY = integerSetting(
  option("writeConcurrency", "0", "How many requests of a write may be on their way at once. 0 means 8."),
  0,
  256,
);

const SKIP_SECONDARIES = booleanSetting(
  option("skipCommitSecondaryKey", "false", "Whether a write returns at its commit, and leaves its locks to readers."),
);

const TABLE_LOCK = booleanSetting(
  option("useTableLock", "false", "No effect: a write checks the schema at its commit, and needs no table lock."),
);

const SAMPLE_FRACTION: Setting<number> = {
  ...option("sampleFraction", "0.01", "No effect: the keys are sorted, so split points need no sample."),
  type: "number",
  parse(text) {
    const fraction = Number(text.trim() || NaN);
    if (fraction >= 0 && fraction <= 1) return fraction;
    throw invalidSetting(SAMPLE_FRACTION.key, text, "a number from 0 to 1");
  },
};

export const EXPLICIT_AUTO_RANDOM = booleanSetting({
  key: "spark.tindra.write.allowAutoRandomExplicitInsert",
  description: "Lets INSERT give an AUTO_RANDOM column a value, as TiDB's allow_auto_random_explicit_insert does.",
  default: "false",
});

export const WRITE_SETTINGS: readonly Setting<unknown>[] = [
  ROW_FORMAT_VERSION,
  UPDATE_STATISTICS,
  SPLIT_REGIONS,
  BYTES_PER_REGION,
  REGION_COUNT,
  SCATTER_WAIT,
  LOCK_TTL,
  CONCURRENCY,
  SKIP_SECONDARIES,
  TABLE_LOCK,
  SAMPLE_FRACTION,
  EXPLICIT_AUTO_RANDOM,
];

export function transactionOptions(settings: Settings): TransactionOptions {
  return {
    lockGraceMs: 1000 * settingValue(settings, LOCK_TTL),
    concurrency: settingValue(settings, CONCURRENCY) || undefined,
    leavesSecondaries: settingValue(settings, SKIP_SECONDARIES),
  };
}

export function sendOptions(settings: Settings): SendOptions {
  if (!settingValue(settings, SPLIT_REGIONS)) return {};
  const splitting = {
    bytesPerRegion: settingValue(settings, BYTES_PER_REGION),
    regions: settingValue(settings, REGION_COUNT),
    scatterWaitMs: settingValue(settings, SCATTER_WAIT),
  };
  return { splitting };
}
