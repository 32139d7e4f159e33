/** The embedded store and TiDB must accept the same tables, and record them alike. */
import { ORDERED_COLLATIONS } from "@tindra/core";
import { expect, test } from "vitest";
import { Random } from "../../../packages/store/test/support/random.ts";
import {
  changeSchema,
  column,
  createTable,
  index,
  openStore,
  storedSchema,
} from "../../../packages/store/test/support/store.ts";
import { seeds, useJudge } from "./judge.ts";
import { createTableSql, randomDefinition } from "./random-table.ts";

const judge = useJudge("ddl_judge");

/** Without the fields that differ by nature, and those that Go reads the same when they are absent. */
function comparable(bytes) {
  const isZero = (value) => !value || (typeof value === "object" && Object.keys(value).length === 0);
  const json = JSON.parse(bytes, (field, value) =>
    isZero(value) && field !== "default" ? undefined : (value ?? undefined),
  );
  return { ...json, id: typeof json.id, update_timestamp: typeof json.update_timestamp, revision: undefined };
}

async function compare(client, name, definition) {
  const sql = createTableSql(name, definition);
  const theirs = await judge.sql.query(sql).then(
    async () => comparable(await judge.schema(name)),
    () => "refused",
  );
  const ours = await createTable(client, name, definition).then(
    async () => comparable(await storedSchema(client, "test", name)),
    (error) => (error.message.includes("INTERNAL_ERROR") ? error : "refused"),
  );
  expect.soft(ours, sql).toEqual(theirs);
}

async function compareAll(prefix, definitions) {
  const { client } = await openStore();
  for (const [number, definition] of definitions.entries()) await compare(client, prefix + number, definition);
}

const only = (type, more, indexes = []) => ({ columns: [column("a", type, more)], indexes });

const literal = (value) => ({ kind: typeof value, text: String(value) });

test("random tables", () =>
  compareAll(
    "random",
    seeds(40).map((seed) => randomDefinition(new Random(seed))),
  ));

test("types and their sizes", () => {
  const types =
    `int(3) int(0) int(256) float(24) float(25) float(54) double(3) decimal decimal(0) decimal(5) decimal(66) decimal(4,5)
    decimal(40,31) char char(0) char(256) varchar(16383) varchar(16384) varbinary(65535) varbinary(65536) text(63) text(64)
    text(16384) text(0) blob(255) blob(256) blob(16777216) mediumblob tinytext(3) date(1) datetime(7) timestamp(0)
    time time(3) time(7) year year(4) year(2) bit bit(0) bit(64) bit(65) json json(1) vector vector(0) vector(3) vector(16384)
    float(5,2) float(2,5) float(256,2) float(40,31) float(0,0) float(30,0) double(5,2) double(0,0) decimal(65,30)`.split(
      /\s+/,
    );
  const encodings = [
    { charset: "binary" },
    { charset: "utf8" },
    { charset: "latin1" },
    { charset: "nope" },
    { collation: "nope" },
    ...ORDERED_COLLATIONS.filter((name) => name !== "utf8_binary").map((collation) => ({ collation })),
    { charset: "ascii", collation: "utf8_bin" },
  ];
  return compareAll("type", [
    ...[...types, "date unsigned", "float unsigned", "double(5,2) unsigned", "year unsigned"].map((type) => only(type)),
    ...encodings.flatMap((type) => [only("varchar(5)", { type }), { ...only("text"), ...type }]),
  ]);
});

test("defaults", () => {
  const cases = {
    tinyint: [1.6, 128, -128, "7", "x", ""],
    "tinyint(1)": [0, 1, 2],
    "int unsigned": [-1, "+007"],
    double: [1.5, "1.50", "1e400"],
    float: [1.1, "1e39"],
    "decimal(4,2)": [1, 2.505, 100, "-1.5"],
    "char(2)": ["a ", "abc", "", 12],
    "binary(3)": ["a", "abcd"],
    text: ["a"],
    date: ["2020-1-2", "2020-02-30", "0000-00-00", "2020"],
    "datetime(2)": ["2020-01-02", "2020-01-02 03:04:05.678"],
    "time(1)": ["1:2:3.45", 123, 12_345, -5, "-838:59:59", "839:00:00", "1 01:00:00.99", "12:30", "1:60", "x"],
    year: [2024, "2024", 1900, 2156, 0, "0000", 5, "70"],
    "bit(9)": [0, 5, 200, 300, 512, "a", 1.5],
    "float(5,2)": [1.234, 999.99, 1000],
    "decimal(65,0)": ["9".repeat(65), "9".repeat(66)],
    json: ["1"],
    "vector(2)": ["[1,2]"],
    timestamp: ["2020-01-02 03:04:05", "1960-01-01 00:00:00"],
  };
  const now = (precision) => ({ default: { kind: "current_timestamp", precision } });
  return compareAll("default", [
    ...Object.entries(cases).flatMap(([type, values]) =>
      values.map((value) => only(type, { default: literal(value) })),
    ),
    ...[only("datetime(3)", now(3)), only("datetime(3)", now(0)), only("timestamp", now(0)), only("int", now(0))],
    ...[false, true].map((notNull) => only("int", { notNull, default: { kind: "null" } })),
    only("int", { default: { kind: "null" } }, [index("primary", "a")]),
    ...["bit(3)", "bit(2)", "int"].map((type) => only(type, { default: { kind: "bits", text: "101" } })),
    only("year", { notNull: true }),
    only("int", { default: literal(1), autoIncrement: true }),
  ]);
});

test("ENUM and SET", () => {
  const counted = (count) => Array.from({ length: count }, (_, number) => `m${number}`);
  const lists = [
    ["a", "B "],
    ["a", "a "],
    ["a", "A"],
    ["åäö", ""],
    ["a,b"],
    ["x".repeat(255)],
    ["x".repeat(256)],
    counted(64),
    counted(65),
  ];
  const defaults = ["b", "B ", "b,a", "a,a", "c", "", "2", 0, 2, 3, 4];
  const cases = ["enum", "set"].flatMap((name) =>
    [undefined, "utf8mb4_general_ci", "binary"].flatMap((collation) => [
      ...lists.map((members) => only(name, { type: { members, collation } })),
      ...defaults.map((value) => only(name, { type: { members: ["a", "b"], collation }, default: literal(value) })),
    ]),
  );
  return compareAll("members", cases);
});

test("keys on each type", () => {
  const types = ["time(2)", "year", "bit(9)", "json", "vector(2)", "float(30,2)", "decimal(65,2)"].map((type) =>
    column("a", type),
  );
  const listed = ["enum", "set"].map((name) => column("a", name, { type: { members: ["x"] } }));
  const tables = [...types, ...listed].flatMap((first) => [
    ...[index("primary", "a"), index("unique", "a"), index("plain", "a(1)")].map((key) => ({
      columns: [first],
      indexes: [key],
    })),
    // Near the limit on a key's bytes.
    ...[3064, 3069, 3070, 3071].map((length) => ({
      columns: [first, column("b", `varbinary(${length})`)],
      indexes: [index("plain", "a b")],
    })),
  ]);
  return compareAll("keyed", tables);
});

test("a TiFlash replica", async () => {
  const { client } = await openStore();
  await compare(client, "replicated", only("int"));
  for (const count of [1, 0]) {
    await judge.sql.query(`ALTER TABLE replicated SET TIFLASH REPLICA ${count}`);
    await changeSchema(client, { kind: "set-tiflash-replica", database: "test", table: "replicated", count });
    const ours = comparable(await storedSchema(client, "test", "replicated"));
    await expect.poll(async () => comparable(await judge.schema("replicated")), { timeout: 20_000 }).toEqual(ours);
  }
});

test("names, keys and AUTO_INCREMENT", () => {
  const pair = (...indexes) => ({ columns: [column("a", "int"), column("B", "varchar(768)")], indexes });
  const wide = (count) => Array.from({ length: count }, (_, i) => column(`c${i}`, "int"));
  const keyOfAll = (columns) => ({ columns, indexes: [index("plain", columns.map(({ name }) => name).join(" "))] });
  const counter = (name) => column(name, "bigint", { autoIncrement: true });
  return compareAll("key", [
    ...["b", "b a", "b(767) a", "b(768)", "b(769)", "a(1)", "a a", "c"].map((parts) => pair(index("unique", parts))),
    pair(index("plain", "a"), index("plain", "a"), index("plain", "b", { name: "a_2" })),
    pair(index("plain", "a", { name: "k" }), index("plain", "b", { name: "K" })),
    pair(index("plain", "a", { name: "primary" })),
    pair(index("primary", "a"), index("primary", "b")),
    pair(index("unique", "a"), index("primary", "a")),
    ...[only("text", {}, [index("plain", "a")]), only("char(0)", {}, [index("plain", "a")])],
    ...[16, 17].map((count) => keyOfAll(wide(count))),
    ...[1017, 1018].map((count) => ({ columns: wide(count), indexes: [] })),
    ...["a ", "x".repeat(64), "x".repeat(65), "_tidb_rowid"].map((name) => ({
      columns: [column(name, "int")],
      indexes: [],
    })),
    { columns: [column("a", "int"), column("A", "int")], indexes: [] },
    { columns: [counter("a")], indexes: [index("primary", "a")], comment: "it's" },
    { columns: [counter("a")], indexes: [] },
    { columns: [counter("a"), counter("b")], indexes: [] },
    only("varchar(3)", { autoIncrement: true }),
    ...[1024, 1025].map((length) => only("int", { comment: "x".repeat(length) })),
  ]);
});
