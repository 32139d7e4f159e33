import { connect, TindraError } from "tindra";
import { afterAll, describe, expect, test, vi } from "vitest";

const db = await connect({ conf: { "spark.sql.session.timeZone": "UTC" } });
afterAll(() => db.close());

const count = async (table) => (await db.sql(`SELECT count(*) AS n FROM ${table}`))[0].n;
const ENDLESS = "SELECT max(id % 7) FROM range(1000000000000000)";

describe("parameters", () => {
  test("go by position, by name and in a template", async () => {
    const text = "x'; DROP TABLE t; -- \\ ? :a";
    expect(await db.sql("SELECT ? AS a, ? AS b", [1, text])).toEqual([{ a: 1, b: text }]);
    expect(await db.sql("SELECT :a AS a, :b AS b, :a + 1 AS c", { a: 1, b: text })).toEqual([{ a: 1, b: text, c: 2 }]);
    expect(await db.sql`SELECT ${1} AS a, ${text} AS b, '?' AS c`).toEqual([{ a: 1, b: text, c: "?" }]);
  });

  test.each([
    [null, null],
    [true, true],
    [2 ** 40, 2n ** 40n],
    [0.1, 0.1],
    [-(2n ** 63n), -(2n ** 63n)],
    [10n ** 30n, `1${"0".repeat(30)}`],
    [new Date("1969-12-31T23:59:59.999Z"), "1969-12-31 23:59:59.999"],
    [Uint8Array.of(0, 255), Buffer.of(0, 255)],
  ])("carry %s", async (value, expected) => {
    expect(await db.sql`SELECT ${value} AS v`.collect({ bigint: "bigint" })).toEqual([{ v: expected }]);
  });

  test.each([[undefined], [{}], [[1, 2]], [new Date(NaN)], ["\ud800"], [10n ** 38n]])("refuse %o", async (value) => {
    await expect(db.sql`SELECT ${value}`).rejects.toMatchObject({ code: "INVALID_SQL_ARG" });
  });

  test("must all be given, and all be used", async () => {
    await expect(db.sql("SELECT :a", {})).rejects.toMatchObject({ code: "UNBOUND_SQL_PARAMETER" });
    await expect(db.sql`SELECT 'Mr ${"X"}'`).rejects.toMatchObject({ code: "INVALID_SQL_ARG" });
    await expect(db.sql("SELECT ?, ?", 1, 2)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
  });
});

describe("a DataFrame", () => {
  test("writes once however often it is used, and reads afresh", async () => {
    await db.sql("CREATE TABLE once (n INT)");
    const [insert, query] = [db.sql("INSERT INTO once VALUES (1)"), db.sql("SELECT n FROM once")];
    vi.spyOn(console, "log").mockImplementationOnce(() => {});
    expect(await insert.explain()).toContain("once");
    expect(await query).toEqual([]);
    await Promise.all([insert, insert.collect(), insert.toArrow()]);
    await insert;
    expect(await query).toEqual([{ n: 1 }]);
  });

  test("writes nothing when it is given a bad option", async () => {
    await db.sql("CREATE TABLE untouched (n INT)");
    const insert = db.sql("INSERT INTO untouched VALUES (1)");
    await expect(insert.collect({ bigint: true })).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    await expect(insert.show(false)).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
    expect(await count("untouched")).toBe(0);
  });

  test("sees the commands that were started before it, and none after", async () => {
    const texts = ["CREATE DATABASE other", "USE other", "CREATE TABLE t (n INT)", "SHOW TABLES", "USE test"];
    const results = await Promise.all(texts.map((text) => db.sql(text)));
    expect(results[3]).toEqual([{ namespace: "other", tableName: "t", isTemporary: false }]);
  });

  test("runs beside others", async () => {
    const sums = Array.from({ length: 40 }, (_, n) => db.sql`SELECT count(*) AS n FROM range(${n})`);
    expect((await Promise.all(sums)).map(([{ n }]) => n)).toEqual([...Array(40).keys()]);
  });
});

describe("an error", () => {
  test("has its code, its place and an excerpt", async () => {
    const error = await db.sql("SELECT id,\r\n\t'東' || nmae\nFROM (SELECT 1 AS id, 'x' AS name)").catch((e) => e);
    expect(error).toBeInstanceOf(TindraError);
    expect(error).toMatchObject({ code: "UNRESOLVED_COLUMN.WITH_SUGGESTION", sqlState: "42703", line: 2, column: 9 });
    expect(error.message).toContain("`name`");
    expect(error.message.split("\n").slice(-2)).toEqual(["   '東' || nmae", "           ^^^^"]);
  });

  test("in a long line shows only its surroundings", async () => {
    const error = await db.sql(`SELECT ${"1, ".repeat(5000)}) ${"x".repeat(5000)}`).catch((e) => e);
    expect(error).toMatchObject({ code: "PARSE_SYNTAX_ERROR", line: 1, column: 15008 });
    expect(error.message.length).toBeLessThan(500);
  });

  test("on a worker points at its expression, and undoes the write", async () => {
    await db.sql("CREATE TABLE failing (n BIGINT)");
    const insert = db.sql("INSERT INTO failing SELECT 1 DIV (id - 99999) FROM range(100000)");
    await expect(insert).rejects.toMatchObject({ code: "DIVIDE_BY_ZERO", column: 28 });
    expect(await count("failing")).toBe(0);
  });
});

describe("a signal", () => {
  test("stops a query, and the connection goes on", async () => {
    const error = await db
      .sql(ENDLESS)
      .collect({ signal: AbortSignal.timeout(100) })
      .catch((e) => e);
    expect([error.code, error.cause.name]).toEqual(["OPERATION_CANCELED", "TimeoutError"]);
    expect(await count("range(3)")).toBe(3);
  });

  test("stops a write, which then changes nothing", async () => {
    await db.sql("CREATE TABLE stopped (n BIGINT PRIMARY KEY)");
    const insert = db.sql("INSERT INTO stopped SELECT id FROM range(1000000000000000) WHERE id < 1000 OR id % 7 > 7");
    await expect(insert.collect({ signal: AbortSignal.timeout(300) })).rejects.toThrow("OPERATION_CANCELED");
    expect(await count("stopped")).toBe(0);
  });

  test("that is already aborted starts nothing", async () => {
    const create = db.sql("CREATE TABLE later (n INT)");
    await expect(create.toArrow({ signal: AbortSignal.abort() })).rejects.toThrow("OPERATION_CANCELED");
    expect(await db.sql("SHOW TABLES LIKE 'later'")).toEqual([]);
    await create;
    expect(await count("later")).toBe(0);
  });
});
