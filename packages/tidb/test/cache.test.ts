import { BIGINT, columnOf, decimalType, INT, rowsOf, SMALLINT, STRING, TINYINT } from "@tindra/core";
import { expect, test } from "vitest";
import { ColumnCache } from "../src/cache/column-cache.ts";
import { shareColumns } from "../src/cache/shared-column.ts";

function joined(pages, type) {
  const columns = shareColumns(
    pages.map(([values, narrow]) => ({ rows: values.length, columns: [columnOf(values, narrow)] })),
  );
  expect(columns[0].data.buffer).toBeInstanceOf(SharedArrayBuffer);
  return rowsOf({ rows: pages.flatMap(([values]) => values).length, columns }, [type]).flat();
}

test("pages of different widths keep their signs and their NULLs", () => {
  const pages = [
    [[-128, null, 127], TINYINT],
    [[], TINYINT],
    [[-32768], SMALLINT],
    [[null, -(2 ** 31)], INT],
    [[-(2n ** 63n), 2n ** 31n], BIGINT],
    [[-(10n ** 37n)], decimalType(38, 0)],
  ];
  for (let count = 1; count <= pages.length; count++) {
    const expected = pages.slice(0, count).flatMap(([values]) => values.map((value) => value && BigInt(value)));
    expect(joined(pages.slice(0, count), decimalType(38, 0))).toEqual(expected);
  }
});

test("pages of strings", () => {
  const pages = [["a", ""], [], [null, "åäö"]];
  expect(
    joined(
      pages.map((values) => [values, STRING]),
      STRING,
    ),
  ).toEqual(pages.flat());
});

const region = (from, to, timestamp = 1n) => {
  const span = { start: Uint8Array.of(from), end: Uint8Array.of(to) };
  return { region: { id: BigInt(from) }, span, dataVersion: timestamp, timestamp, rows: 1 };
};
const columns = (name, bytes) => new Map([[name, { values: { data: new Uint8Array(bytes) } }]]);
const spans = (cache, id) => cache.regionsOf(id).map(({ span }) => [span.start[0], span.end[0]]);

test("an entry replaces those that it overlaps, unless they are newer", () => {
  const cache = new ColumnCache(Infinity);
  for (const contents of [region(5, 9), region(0, 3), region(3, 5), region(4, 6, 3n), region(5, 7, 2n)]) {
    cache.addRegion({ physicalId: 1, ...contents }, columns("a", 1));
  }
  expect(spans(cache, 1)).toEqual([
    [0, 3],
    [4, 6],
  ]);
});

test("two scans that fill one region keep the columns of both", () => {
  const cache = new ColumnCache(Infinity);
  for (const name of ["a", "b"]) cache.addRegion({ physicalId: 1, ...region(0, 1) }, columns(name, 1));
  expect([...cache.regionsOf(1)[0].columns.keys()]).toEqual(["a", "b"]);
});

test("the least recently used entries go when the budget is passed", () => {
  const cache = new ColumnCache(250_000);
  for (const physicalId of [1, 2]) cache.addRegion({ physicalId, ...region(0, 1) }, columns("a", 100_000));
  cache.addColumns(cache.regionsOf(1)[0].id, columns("b", 100_000));
  expect([spans(cache, 1), spans(cache, 2)]).toEqual([[[0, 1]], []]);
});
