import { expect, test } from "vitest";
import { renderSchemaChange } from "../src/index.ts";

const column = (name, type, rest = {}) => ({
  name,
  type: { sizes: [], unsigned: false, ...type },
  notNull: false,
  autoIncrement: false,
  ...rest,
});
const create = (definition) =>
  renderSchemaChange({ kind: "create-table", database: "d", table: "t", ifNotExists: false, definition });

test("a table with its columns, keys and options", () => {
  const columns = [
    column("id", { name: "bigint", unsigned: true }, { notNull: true, autoIncrement: true }),
    column("price", { name: "decimal", sizes: [9, 2] }, { default: { kind: "number", text: "-1.5" } }),
    column("at", { name: "datetime", sizes: [3] }, { default: { kind: "current_timestamp", precision: 3 } }),
    column("name", { name: "varchar", sizes: [20], collation: "utf8mb4_bin" }, { default: { kind: "null" } }),
  ];
  const indexes = [
    { kind: "primary", parts: [{ column: "id" }], clustered: false },
    { kind: "unique", name: "u", parts: [{ column: "name", prefixLength: 4 }, { column: "at" }] },
  ];
  expect(create({ columns, indexes, charset: "utf8mb4" })).toBe(
    "CREATE TABLE `d`.`t` (`id` bigint UNSIGNED NOT NULL AUTO_INCREMENT, `price` decimal(9, 2) DEFAULT -1.5, " +
      "`at` datetime(3) DEFAULT CURRENT_TIMESTAMP(3), `name` varchar(20) COLLATE 'utf8mb4_bin' DEFAULT NULL, " +
      "PRIMARY KEY (`id`) NONCLUSTERED, UNIQUE KEY `u` (`name`(4), `at`)) CHARACTER SET 'utf8mb4'",
  );
});

test("names and text stay inside their quotes", () => {
  const odd = column(
    "a`b",
    { name: "enum", members: ["it's", "\\"] },
    { default: { kind: "number", text: "1, x INT" } },
  );
  expect(create({ columns: [odd], indexes: [], comment: "\\'; --" })).toBe(
    "CREATE TABLE `d`.`t` (`a``b` enum('it''s', '\\\\') DEFAULT '1, x INT') COMMENT '\\\\''; --'",
  );
  expect(() => create({ columns: [column("a", { name: "int, b int" })], indexes: [] })).toThrow(/not the name/);
});

test("drops", () => {
  expect(renderSchemaChange({ kind: "drop-database", database: "a.b", ifExists: true, cascade: true })).toBe(
    "DROP DATABASE IF EXISTS `a.b`",
  );
  expect(renderSchemaChange({ kind: "drop-table", database: "d", table: "t", ifExists: false })).toBe(
    "DROP TABLE `d`.`t`",
  );
});

test("replicas and statistics", () => {
  const render = (change) => renderSchemaChange({ database: "d", table: "t", ...change });
  expect(render({ kind: "set-tiflash-replica", count: 2 })).toBe("ALTER TABLE `d`.`t` SET TIFLASH REPLICA 2");
  expect(render({ kind: "analyze-table", columns: "all" })).toBe("ANALYZE TABLE `d`.`t` ALL COLUMNS");
  expect(render({ kind: "analyze-table", columns: ["a`", "b"] })).toBe("ANALYZE TABLE `d`.`t` COLUMNS `a```, `b`");
});
