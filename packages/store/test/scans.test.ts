/** The ways into a table, and the ways in which its rows come back. */
import { encodeKeyDatum, indexPrefix, nextPrefix, recordKey, recordPrefix, recordRange } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { expect, test } from "vitest";
import { dagRequest, indexScan, resultRows, tableScan } from "./support/plans.ts";
import { changeSchema, column, createTable, index, mutationsOf, Op, openStore, write } from "./support/store.ts";

const { TypeDefault, TypeChunk, TypeCHBlock } = tipb.EncodeType;

const upTo = (count) => Array.from({ length: count }, (_, id) => BigInt(id));
const under = (prefix) => ({ start: prefix, end: nextPrefix(prefix) });

async function filled(definition, rows) {
  const { client } = await openStore();
  const table = await createTable(client, "t", definition);
  await write(client, mutationsOf(table, rows));
  const send = async (scan, columns, ranges, { encodeType, method = "Coprocessor", ...more } = {}) => {
    const request = dagRequest([scan], columns, await client.timestamp(), ranges, encodeType);
    return client.kv(ranges[0].start, method, { ...request, ...more });
  };
  return { client, table, send };
}

test.each([
  ["a row id", [], (id) => [id]],
  ["an integer", [index("primary", "id")], (id) => [id]],
  ["a clustered key", [index("primary", "name id")], (id) => [`N${id} `, id]],
])("an index gives its text as it was written, and a handle that is %s", async (_, primary, handleOf) => {
  const columns = [
    column("id", "int"),
    column("name", "varchar(9)"),
    column("tag", "varchar(9)", { type: { collation: "utf8mb4_general_ci" } }),
  ];
  const tags = ["b ", "A", null, "á"];
  const rows = tags.map((tag, id) => [BigInt(id), `N${id} `, tag, ...(primary.length > 0 ? [] : [BigInt(id)])]);
  const { table, send } = await filled(
    { columns, indexes: [index("plain", "tag"), index("unique", "tag id"), ...primary] },
    rows,
  );
  const read = async (position, prefix, more) => {
    const { scan, columns: output } = indexScan(table, table.indexes[position], more);
    const range = under(Buffer.concat([indexPrefix(table.id, table.indexes[position].id), ...prefix]));
    return resultRows(await send(scan, output, [range]), output);
  };
  const [a, one] = [encodeKeyDatum("a", table.columns[2].type, true), encodeKeyDatum(1n, table.columns[0].type, true)];
  const inOrder = [2n, 1n, 3n, 0n];
  expect(await read(0, [])).toEqual(inOrder.map((id) => [tags[id], ...handleOf(id)]));
  expect(await read(0, [a], { desc: true })).toEqual([3n, 1n].map((id) => [tags[id], ...handleOf(id)]));
  expect(await read(1, [])).toEqual(inOrder.map((id) => [tags[id], id, ...handleOf(id)]));
  expect(await read(1, [a, one], { unique: true })).toEqual([["A", 1n, ...handleOf(1n)]]);
  // As in TiKV, `unique` makes this range the one key that is its start.
  expect(await read(1, [a], { unique: true })).toEqual([]);
});

const NUMBERS = { columns: [column("id", "int"), column("n", "int")], indexes: [index("primary", "id")] };

test.each([false, true])("pages cover thousands of ranges over several runs once (descending: %s)", async (desc) => {
  const { client, table, send } = await filled(
    NUMBERS,
    upTo(20_000).map((id) => [id, 0n]),
  );
  const multiples = (factor) =>
    upTo(20_000)
      .filter((id) => id % factor === 0n)
      .map((id) => [id, factor]);
  await write(client, mutationsOf(table, multiples(5n)));
  await write(client, mutationsOf(table, multiples(7n), Op.Del));
  const key = (id) => recordKey(table.id, id);
  const points = multiples(3n).flatMap(([id]) => (id < 12_000n ? id : []));
  let ranges = [...points.map((id) => under(key(id))), { start: key(12_000n), end: key(30_000n) }];
  const scan = tableScan(table);
  const pages = [];
  while (ranges.length > 0) {
    const reply = await send({ ...scan, tblScan: { ...scan.tblScan, desc } }, table.columns, ranges, {
      pagingSize: 1n,
    });
    pages.push(resultRows(reply, table.columns));
    const cut = reply.range?.[desc ? "start" : "end"];
    const rest = ({ start, end }) =>
      desc ? { start, end: [end, cut].sort(Buffer.compare)[0] } : { start: [start, cut].sort(Buffer.compare)[1], end };
    ranges = cut ? ranges.map(rest).filter(({ start, end }) => Buffer.compare(start, end) < 0) : [];
  }
  const expected = [...points, ...upTo(20_000).slice(12_000)]
    .filter((id) => id % 7n)
    .map((id) => [id, id % 5n ? 0n : 5n]);
  expect(pages.length).toBeGreaterThan(3);
  expect(pages.flat().join()).toBe((desc ? expected.reverse() : expected).join());
  expect((await send(scan, table.columns, [under(key(2n)), under(key(1n))])).otherError).toMatch("do not ascend");
});

test("each engine answers in the encodings that it has for the columns", async () => {
  const listed = (name) => column(`${name}_`, name, { type: { members: ["x", "y"] } });
  const definition = { ...NUMBERS, columns: [column("id", "int"), listed("enum"), listed("set")] };
  const { client, table, send } = await filled(definition, [[1n, "y", "x,y"]]);
  await changeSchema(client, { kind: "set-tiflash-replica", database: "test", table: "t", count: 1 });
  const [tikv, tiflash] = (await client.locate(recordPrefix(table.id))).peers;
  const answered = async (peer, encodeType, count) => {
    const columns = table.columns.slice(0, count);
    const reply = await send(tableScan(table, columns), columns, [recordRange(table.id)], {
      encodeType,
      context: { peer },
    });
    expect(resultRows(reply, columns)).toEqual([[1n, "y", "x,y"].slice(0, count)]);
    return tipb.SelectResponse.decode(reply.data).encodeType;
  };
  for (const peer of [tikv, tiflash]) {
    expect(await answered(peer, TypeDefault, 3)).toBe(TypeDefault);
    expect([await answered(peer, TypeChunk, 2), await answered(peer, TypeChunk, 3)]).toEqual([TypeChunk, TypeDefault]);
  }
  expect([await answered(tiflash, TypeCHBlock, 1), await answered(tiflash, TypeCHBlock, 2)]).toEqual([
    TypeCHBlock,
    TypeDefault,
  ]);
  await expect(answered(tikv, TypeCHBlock, 1)).rejects.toThrow("no encoding chblock");
});

test("TiKV's stream is chunks of datums, each with the range that it covers", async () => {
  const rows = upTo(100_000).map((id) => [id, -id]);
  const { table, send } = await filled(NUMBERS, rows);
  const whole = recordRange(table.id);
  const replies = await send(tableScan(table), table.columns, [whole], { method: "CoprocessorStream" });
  const bounds = replies.flatMap(({ range }) => [range.start, range.end]);
  expect(bounds).toEqual([whole.start, bounds[1], bounds[1], whole.end]);
  const chunks = replies.map(({ data }) => tipb.Chunk.decode(tipb.StreamResponse.decode(data).data));
  expect(resultRows({ data: tipb.SelectResponse.encode({ chunks }) }, table.columns).join()).toBe(rows.join());
});
