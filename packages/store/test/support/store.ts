/** A store on this thread, and short ways to write to it. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { batchOf } from "@tindra/core";
import {
  DATABASES_RANGE,
  dataTypeOf,
  decodeRow,
  EntryEncoder,
  parseDatabaseInfo,
  parseTableInfo,
  recordRange,
  tablesRange,
} from "@tindra/tidb-codec";
import { itemsOf, kvrpcpb, listOf, packedList, tindra } from "@tindra/tikv/proto";
import { onTestFinished } from "vitest";
import { serve } from "../../src/server/server.ts";
import { RawClient } from "./raw-client.ts";

export const { Op } = kvrpcpb;

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "tindra-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Closed when the test ends. `reopen` replaces `address` and `client`. */
export async function openStore(options = {}) {
  const dataDir = temporaryFolder();
  let server;
  const store = {
    dataDir,
    async reopen() {
      await store.close();
      server = await serve({ dataDir, ...options });
      store.address = server.address;
      store.client = await RawClient.connect(server.address);
    },
    async close() {
      store.client?.close();
      await server?.close();
    },
  };
  onTestFinished(store.close);
  await store.reopen();
  return store;
}

/** Each mutation is `{ op, key, value }`. */
export function prewriteRequest(mutations, startVersion, primaryLock, more = {}) {
  const values = listOf(mutations.map(({ value }) => value ?? Buffer.alloc(0)));
  const packed = {
    ops: Uint8Array.from(mutations, ({ op }) => op),
    keys: listOf(mutations.map(({ key }) => key)),
    values,
  };
  return { mutations: packed, primaryLock, startVersion, lockTtl: 60_000n, minCommitTs: startVersion + 1n, ...more };
}

function succeeded(reply) {
  const error = reply.regionError ?? reply.error ?? reply.errors?.[0];
  if (error) throw Object.assign(new Error(error.abort || "The write failed."), error);
}

export async function prewrite(client, mutations, startTs, primary = mutations[0].key) {
  let left = mutations.toSorted((a, b) => Buffer.compare(a.key, b.key));
  while (left.length > 0) {
    const { end, call } = await client.locate(left[0].key);
    const own = left.filter(({ key }) => end.length === 0 || Buffer.compare(key, end) < 0);
    succeeded(await call("KvPrewrite", prewriteRequest(own, startTs, primary)));
    left = left.slice(own.length);
  }
}

export async function commit(client, startVersion, primary) {
  const commitVersion = await client.timestamp();
  succeeded(await client.kv(primary, "KvCommit", { startVersion, commitVersion, keys: listOf([primary]) }));
}

export async function write(client, mutations) {
  const startTs = await client.timestamp();
  await prewrite(client, mutations, startTs);
  await commit(client, startTs, mutations[0].key);
}

export async function changeSchema(client, change) {
  const { errorCode, errorDetail } = await client.pd(tindra.Schema.Change, {
    changeJson: JSON.stringify(change),
  });
  if (errorCode) throw new Error(`[${errorCode}] ${errorDetail}`);
}

/** The bytes of a table's TableInfo, from either kind of store. */
export async function storedSchema(client, database, table) {
  const databases = (await client.scan(DATABASES_RANGE)).map(({ value }) => parseDatabaseInfo(value));
  const tables = await client.scan(tablesRange(databases.find(({ name }) => name === database).id));
  return tables.find(({ value }) => parseTableInfo(value).name === table)?.value;
}

export async function systemRows(client, name) {
  const table = parseTableInfo(await storedSchema(client, "mysql", name));
  return (await client.scan(recordRange(table.id))).map(({ key, value }) => {
    const row = decodeRow(table, key, value);
    return Object.fromEntries(table.columns.map((each) => [each.name, row.get(each.id)]));
  });
}

/** A column of a TableDefinition, from a type such as `decimal(10,2) unsigned`. */
export function column(name, type, more = {}) {
  const [, typeName, sizes, unsigned] = /^(\w+)(?:\((.*)\))?( unsigned)?$/.exec(type);
  const declared = {
    name: typeName,
    sizes: sizes?.split(",").map(Number) ?? [],
    unsigned: Boolean(unsigned),
    ...more.type,
  };
  return { name, notNull: false, autoIncrement: false, ...more, type: declared };
}

/** An index of a TableDefinition, from parts such as `a` and `b(3)`. */
export function index(kind, parts, more = {}) {
  const part = (text) => ({
    column: text.replace(/\(.*/, ""),
    prefixLength: Number(/\((\d+)/.exec(text)?.[1]) || undefined,
  });
  return { kind, parts: parts.split(" ").map(part), ...more };
}

export async function createTable(client, table, definition) {
  await changeSchema(client, { kind: "create-table", database: "test", table, ifNotExists: false, definition });
  return parseTableInfo(await storedSchema(client, "test", table));
}

/** The mutations of rows, which must end with their row ids if the table has them. */
export function mutationsOf(table, rows, op = Op.Put) {
  const encoder = new EntryEncoder(table, { newCollations: true });
  const entries = encoder.encode(
    batchOf(
      rows,
      encoder.columns.map((each) => dataTypeOf(each, true)),
    ),
  );
  const copies = (bytes) => itemsOf(packedList(bytes)).map((item) => Buffer.from(item));
  const mutations = entries.flatMap(({ keys, values }) => {
    const stored = copies(values);
    return copies(keys).map((key, row) => ({ op, key, value: op === Op.Del ? undefined : stored[row] }));
  });
  encoder.release();
  return mutations;
}
