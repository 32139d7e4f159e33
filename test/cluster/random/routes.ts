const ZONES = ["UTC", "America/Los_Angeles", "Asia/Kathmandu"];
const CODECS = ["chblock", "chunk", "default"];

const route = (prefer, engines, { pushdown = true, cache = false } = {}) => ({
  "spark.tindra.read.prefer": prefer,
  "spark.tispark.isolation_read_engines": engines,
  "spark.tindra.pushdown.enabled": pushdown,
  "spark.tindra.columnCache.enabled": cache,
});

const ROUTES = [
  route("table", "tikv", { pushdown: false }),
  route("table", "tikv"),
  route("index", "tikv"),
  route("tiflash", "tiflash"),
  route("table", "tikv,tiflash", { pushdown: false, cache: true }),
  route("cost", "tikv,tiflash", { cache: true }),
];

/** Every query takes each route. Zones, codecs and the rest turn, so that a query meets each and a route meets each. */
export function routesOf(queryNumber) {
  const turn = (choices, index, period) => choices[(index + Math.floor(queryNumber / period)) % choices.length];
  return ROUTES.map((settings, index) => ({
    ...settings,
    "spark.sql.session.timeZone": turn(ZONES, index, 1),
    "spark.tispark.coprocess.codec_format": turn(CODECS, index, 3),
    "spark.tindra.query.localRows": turn([1024, 0], index, 5),
    "spark.tispark.coprocess.streaming": turn([false, true], index, 9),
    "spark.tispark.index.scan_batch_size": turn([20_000, 20_000, 7], index, 18),
    "spark.tispark.coprocessor.chunk_batch_size": turn([1024, 1024, 1024, 5], index, 7),
    "spark.tispark.plan.downgrade.index_threshold": turn([1_000_000_000, 1_000_000_000, 3], index, 36),
  }));
}
