import { booleanSetting, choiceSetting, choicesSetting, integerSetting, type Setting } from "@tindra/core";

export const READ_ENGINES = choicesSetting(
  {
    key: "spark.tispark.isolation_read_engines",
    description: "The engines that rows may be read from. Schema and statistics always come from TiKV.",
    default: "tikv,tiflash",
  },
  ["tikv", "tiflash"],
);

export const PREFERRED_ROUTE = choiceSetting(
  {
    key: "spark.tindra.read.prefer",
    description: "The route that a scan takes wherever it exists. With `cost`, the cheapest is taken.",
    default: "cost",
  },
  ["cost", "index", "table", "tiflash"],
);

export const INDEX_READS = booleanSetting({
  key: "spark.tispark.plan.allow_index_read",
  description: "Whether scans may read secondary indexes.",
  default: "true",
});

export const LOOKUP_BATCH_ROWS = integerSetting(
  {
    key: "spark.tispark.index.scan_batch_size",
    description: "The most rows that an index lookup fetches from the table at a time.",
    default: "20000",
  },
  1,
);

export const LOOKUP_CONCURRENCY = integerSetting(
  {
    key: "spark.tispark.index.scan_concurrency",
    description: "The most regions from which one thread fetches the rows of an index lookup at once.",
    default: "5",
  },
  1,
);

export const SCAN_CONCURRENCY = integerSetting(
  {
    key: "spark.tispark.table.scan_concurrency",
    description: "The most threads that scan a table or an index in the store at once.",
    default: "512",
  },
  1,
);

export const DOWNGRADE_THRESHOLD = integerSetting(
  {
    key: "spark.tispark.plan.downgrade.index_threshold",
    description: "An index lookup that would fetch more rows than this scans the table instead.",
    default: "1000000000",
  },
  0,
);

export const AUTO_LOAD_STATISTICS = booleanSetting({
  key: "spark.tispark.statistics.auto_load",
  description: "Whether plans use TiDB's statistics. Without them, routes and join orders rest on guesses.",
  default: "true",
});

export const STREAMING = booleanSetting({
  key: "spark.tispark.coprocess.streaming",
  description: "Whether a region's rows come as one stream, rather than as a request for each page.",
  default: "false",
});

export const FIRST_PAGE_ROWS = integerSetting(
  {
    key: "spark.tispark.coprocessor.chunk_batch_size",
    description: "The rows in the first page of a scan. Later pages grow.",
    default: "1024",
  },
  1,
);

export const ACCESS_SETTINGS: readonly Setting<unknown>[] = [
  READ_ENGINES,
  PREFERRED_ROUTE,
  INDEX_READS,
  LOOKUP_BATCH_ROWS,
  LOOKUP_CONCURRENCY,
  SCAN_CONCURRENCY,
  DOWNGRADE_THRESHOLD,
  AUTO_LOAD_STATISTICS,
  STREAMING,
  FIRST_PAGE_ROWS,
];
