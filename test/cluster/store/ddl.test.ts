/** The embedded store and TiDB must accept the same tables, and record them alike. */
import { expect, test } from "vitest";
import { Random } from "../../../packages/store/test/support/random.ts";
import { column, createTable, index, openStore, storedSchema } from "../../../packages/store/test/support/store.ts";
import { seeds, useJudge } from "./judge.ts";
import { createTableSql, randomDefinition } from "./random-table.ts";

const judge = useJudge("ddl_judge");

/** Without the fields that differ by nature, and those that Go reads the same when they are absent. */
function comparable(bytes) {
  const isZero = (value) => !value || (typeof value === "object" && Object.keys(value).length === 0);
  const json = JSON.parse(bytes, (field, value) =>
    isZero(value) && field !== "default" ? undefined : (value ?? undefined),
  );
  return { ...json, id: typeof json.id, update_timestamp: typeof json.update_timestamp };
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

test("random tables", () =>
  compareAll(
    "random",
    seeds(40).map((seed) => randomDefinition(new Random(seed))),
  ));

test("types and their sizes", () => {
  const types =
    `int(3) int(0) int(256) float(24) float(25) float(54) double(3) decimal decimal(0) decimal(5) decimal(66) decimal(4,5)
    decimal(40,31) char char(0) char(256) varchar(16383) varchar(16384) varbinary(65535) varbinary(65536) text(63) text(64)
    text(16384) text(0) blob(255) blob(256) blob(16777216) mediumblob tinytext(3) date(1) datetime(7) timestamp(0)`.split(
      /\s+/,
    );
  const encodings = [
    { charset: "binary" },
    { charset: "utf8" },
    { charset: "latin1" },
    { charset: "nope" },
    { collation: "nope" },
    { collation: "utf8mb4_general_ci" },
    { charset: "ascii", collation: "utf8_bin" },
  ];
  return compareAll("type", [
    ...[...types, "date unsigned", "float unsigned"].map((type) => only(type)),
    ...encodings.flatMap((type) => [only("varchar(5)", { type }), { ...only("text"), ...type }]),
  ]);
});

test("defaults", () => {
  const cases = {
    tinyint: [1.6, 128, -128, "7", "x", ""],
    "tinyint(1)": [0, 1],
    "int unsigned": [-1, "+007"],
    double: [1.5, "1.50", "1e400"],
    float: [1.1, "1e39"],
    "decimal(4,2)": [1, 2.505, 100, "-1.5"],
    "char(2)": ["a ", "abc", "", 12],
    "binary(3)": ["a", "abcd"],
    text: ["a"],
    date: ["2020-1-2", "2020-02-30", "0000-00-00", "2020"],
    "datetime(2)": ["2020-01-02", "2020-01-02 03:04:05.678"],
    timestamp: ["2020-01-02 03:04:05", "1960-01-01 00:00:00"],
  };
  const literal = (value) => ({ kind: typeof value, text: String(value) });
  const now = (precision) => ({ default: { kind: "current_timestamp", precision } });
  return compareAll("default", [
    ...Object.entries(cases).flatMap(([type, values]) =>
      values.map((value) => only(type, { default: literal(value) })),
    ),
    ...[only("datetime(3)", now(3)), only("datetime(3)", now(0)), only("timestamp", now(0)), only("int", now(0))],
    ...[false, true].map((notNull) => only("int", { notNull, default: { kind: "null" } })),
    only("int", { default: { kind: "null" } }, [index("primary", "a")]),
    only("int", { default: literal(1), autoIncrement: true }),
  ]);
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
