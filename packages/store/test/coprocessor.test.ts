/** What is the store's own. test/cluster/store compares its answers to random plans with TiDB's. */
import { binaryFieldType, nextPrefix, recordKey, recordPrefix, recordRange, Tp } from "@tindra/tidb-codec";
import { expect, test } from "vitest";
import { aggregate, aggregation, BIGINT_TYPE, columnRef, constant, dagRequest, limit } from "./support/plans.ts";
import { resultRows, scalar, selection, tableScan, topN } from "./support/plans.ts";
import { column, commit, createTable, index, mutationsOf, openStore, prewrite, write } from "./support/store.ts";

const DECIMAL = binaryFieldType(Tp.decimal, 38, 2);

async function filledTable(count = 10_000) {
  const { client } = await openStore();
  const columns = [column("id", "int"), column("tag", "varchar(9)"), column("price", "decimal(9,2)")];
  const table = await createTable(client, "t", { columns, indexes: [index("primary", "id")] });
  const rows = Array.from({ length: count }, (_, id) => [BigInt(id), ["a", "a ", "b%", null][id % 4], BigInt(id)]);
  await write(client, mutationsOf(table, rows));
  const send = async (executors, output = table.columns, more = {}) => {
    const request = dagRequest([tableScan(table), ...executors], output, await client.timestamp(), [
      recordRange(table.id),
    ]);
    return client.kv(recordPrefix(table.id), "Coprocessor", { ...request, ...more });
  };
  const run = async (executors, output = table.columns, more) =>
    resultRows(await send(executors, output, more), output);
  return { client, table, rows, send, run, refs: table.columns.map(columnRef) };
}

test("each kind of executor", async () => {
  const {
    table,
    rows,
    run,
    refs: [id, tag, price],
  } = await filledTable();
  const text = table.columns[1].type;
  expect(await run([])).toEqual(rows);
  expect(await run([limit(2)])).toEqual(rows.slice(0, 2));
  expect(await run([topN([{ expr: tag }, { expr: id, desc: true }], 2)])).toEqual([rows[9999], rows[9995]]);
  const isSmall = scalar("LTInt", [id, constant(4n)]);
  expect(await run([selection(isSmall, scalar("EQString", [tag, constant("a", text)], text.collation))])).toEqual(
    rows.slice(0, 2),
  );
  const like = scalar("LikeSig", [tag, constant("!b!%", text), constant(33n)], text.collation);
  expect(await run([selection(isSmall, like)])).toEqual([rows[2]]);

  const totals = [aggregate("Count", tag, BIGINT_TYPE), aggregate("Sum", price, DECIMAL)];
  const output = [{ type: BIGINT_TYPE }, { type: DECIMAL }];
  expect(await run([aggregation(totals)], output)).toEqual([[7500n, 49_995_000n]]);
  expect(await run([selection(scalar("IntIsNull", [id])), aggregation(totals)], output)).toEqual([]);
  const groups = await run([selection(isSmall), aggregation(totals, [tag])], output);
  expect(groups.sort()).toEqual([
    [0n, 3n],
    [1n, 2n],
    [2n, 1n],
  ]);
});

test("pages cover the ranges once", async () => {
  const {
    table,
    rows,
    send,
    refs: [id],
  } = await filledTable(20_000);
  const between = (start, end) => ({ start: recordKey(table.id, start), end: recordKey(table.id, end) });
  for (const executors of [[], [selection(scalar("GEInt", [id, constant(0n)]))]]) {
    const pages = [];
    for (let ranges = [between(0n, 3000n), between(5000n, 20_000n)]; ranges.length > 0;) {
      const reply = await send(executors, table.columns, { ranges, pagingSize: 100n });
      pages.push(resultRows(reply, table.columns));
      const from = reply.range?.end;
      ranges = ranges
        .filter(({ end }) => from && end.compare(from) > 0)
        .map(({ start, end }) => ({ start: start.compare(from) > 0 ? start : Buffer.from(from), end }));
    }
    expect(pages.length).toBeGreaterThan(1);
    expect(pages.flat().join()).toBe([...rows.slice(0, 3000), ...rows.slice(5000)].join());
  }
});

test("a cached result is confirmed only while nothing in the region has changed or may", async () => {
  const { client, table, send } = await filledTable();
  const ask = (more) => send([limit(1)], table.columns, { isCacheEnabled: true, ...more });
  const { canBeCached, cacheLastVersion: cacheIfMatchVersion } = await ask({});
  expect(canBeCached).toBe(true);
  expect((await ask({ cacheIfMatchVersion })).isCacheHit).toBe(true);

  const [mutations, startTs] = [mutationsOf(table, [[-1n, "new", 0n]]), await client.timestamp()];
  await prewrite(client, mutations, startTs);
  expect((await ask({ cacheIfMatchVersion })).locked.lockVersion).toBe(startTs);
  expect(await ask({ cacheIfMatchVersion, startTs })).toMatchObject({ isCacheHit: false, canBeCached: false });
  await commit(client, startTs, mutations[0].key);
  expect(await ask({ cacheIfMatchVersion })).toMatchObject({ isCacheHit: false, canBeCached: true });
  expect(await ask({ startTs })).toMatchObject({ canBeCached: false });
});

test("it refuses what TiKV would", async () => {
  const {
    table,
    run,
    refs: [id, tag, price],
  } = await filledTable();
  const refused = (message, ...args) => expect(run(...args)).rejects.toThrow(message);
  await refused("wrong types", [selection(scalar("EQInt", [id, price]))]);
  await refused("wrong types", [selection(scalar("LogicalAnd", [id, id, id]))]);
  await refused("literal is declared", [selection({ ...constant(1n), fieldType: tag.fieldType })]);
  await refused("does not have", [selection(columnRef({ offset: 3, type: BIGINT_TYPE }))]);
  await refused("sum gives Decimal", [aggregation([aggregate("Sum", id, BIGINT_TYPE)])], [{ type: BIGINT_TYPE }]);
  await refused("unknown collation", [selection({ ...id, fieldType: { ...id.fieldType, collate: -999 } })]);
  await refused("does not make", [], [...table.columns, table.columns[0]]);
  const prefix = recordPrefix(table.id);
  await refused("malformed range", [], table.columns, { ranges: [{ start: prefix, end: prefix }] });
  // To TiKV this range is the one key that is its start.
  expect(await run([], table.columns, { ranges: [{ start: prefix, end: nextPrefix(prefix) }] })).toEqual([]);
});
