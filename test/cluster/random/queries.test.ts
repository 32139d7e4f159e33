import { expect, test } from "vitest";
import { runRound } from "./round.ts";

const QUERIES = 50;
const FIRST_SEED = Number(process.env.TINDRA_SEED ?? 1);
const ROUNDS = Number(process.env.TINDRA_TEST_SEEDS ?? 12);

const seeds = (count) => Array.from({ length: Math.ceil(count) }, (_, index) => FIRST_SEED + index);

const seen = { routes: new Set(), queries: 0, nonEmpty: 0 };

async function expectTidbsAnswers(seed, embedded) {
  const { failures, routesSeen, nonEmpty } = await runRound({ seed, queries: QUERIES, embedded });
  for (const route of routesSeen) seen.routes.add(route);
  seen.queries += QUERIES;
  seen.nonEmpty += nonEmpty;
  expect(failures).toEqual([]);
}

test.for(seeds(ROUNDS))("every route on the cluster gives TiDB's answers, with seed %i", (seed) =>
  expectTidbsAnswers(seed),
);

const STORES = {
  "row format 2": {},
  "row format 1": { "spark.tispark.write.rowFormatVersion": 1 },
  "new collations off": { "spark.tispark.new_collation_enable": false },
};

for (const [index, [name, settings]] of Object.entries(STORES).entries()) {
  const own = seeds(ROUNDS / 6).map((seed) => seed * 3 + index);
  test.for(own)(`every route in an embedded store with ${name} gives TiDB's answers, with seed %i`, (seed) =>
    expectTidbsAnswers(seed, settings),
  );
}

test("those queries took every route, and most had rows", () => {
  const readers = ["TiFlash TableReader", "TiKV IndexLookUp", "TiKV IndexReader", "TiKV TableReader"];
  expect([...seen.routes].sort()).toEqual(["ColumnCache", "Point_Get", ...readers]);
  expect(seen.nonEmpty / seen.queries).toBeGreaterThan(0.6);
});
