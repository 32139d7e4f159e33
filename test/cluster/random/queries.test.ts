import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { connectForRounds, runRound } from "./round.ts";

const QUERIES = 80;
const FIRST_SEED = Number(process.env.TINDRA_SEED ?? 1);
const ROUNDS = Number(process.env.TINDRA_TEST_SEEDS ?? 6);

const STORES = [
  { name: "the cluster", share: 1 },
  { name: "an embedded store", share: 0.05, embedded: {} },
  { name: "row format 1", share: 0.05, embedded: { "spark.tispark.rowFormatVersion": 1 } },
  { name: "old collations", share: 0.05, embedded: { "spark.tispark.new_collation_enable": false } },
];

const seen = { routes: new Set(), queries: 0, nonEmpty: 0 };

describe.for(STORES)("with $name", (store) => {
  const { share, embedded } = store;
  const first = FIRST_SEED + 1_000_000 * STORES.indexOf(store);
  const seeds = Array.from({ length: Math.ceil(ROUNDS * share) }, (_, index) => first + index);
  let db;
  beforeAll(async () => void (db = await connectForRounds(embedded)));
  afterAll(() => db.close());

  test.for(seeds)("every route gives TiDB's answers, with seed %i", async (seed) => {
    const { failures, routesSeen, nonEmpty } = await runRound(db, { seed, queries: QUERIES, embedded });
    for (const route of routesSeen) seen.routes.add(route);
    seen.queries += QUERIES;
    seen.nonEmpty += nonEmpty;
    expect(failures).toEqual([]);
  });
});

test("those queries took every route, and most had rows", () => {
  const readers = ["TiFlash TableReader", "TiKV IndexLookUp", "TiKV IndexReader", "TiKV TableReader"];
  expect([...seen.routes].sort()).toEqual(["ColumnCache", "Point_Get", ...readers]);
  expect(seen.nonEmpty / seen.queries).toBeGreaterThan(0.6);
});
