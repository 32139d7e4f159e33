import { tableFromIPC, tableToIPC } from "apache-arrow";
import { connect } from "tindra";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";

const db = await connect({ conf: { "spark.sql.session.timeZone": "Europe/Oslo" } });
afterAll(() => db.close());
afterEach(() => vi.restoreAllMocks());

const EVERY_TYPE = `SELECT true AS bool, 1Y AS tiny, 2S AS small, 3 AS int, 4L AS big, 0.1F AS float, 0.1D AS double,
  -12.30 AS narrow, -12345678901234567890.12 AS wide, 'é' AS string, X'00ff' AS binary, DATE '2024-02-29' AS date,
  TIMESTAMP '2024-07-01 12:00:00.000001' AS instant, TIMESTAMP_NTZ '2024-07-01 12:00:00' AS clock,
  INTERVAL '1-2' YEAR TO MONTH AS months, INTERVAL '3' DAY AS days, NULL AS void`;

describe("collect", () => {
  test("gives plain values", async () => {
    expect(await db.sql(EVERY_TYPE).collect()).toEqual([
      {
        ...{ bool: true, tiny: 1, small: 2, int: 3, big: 4, float: 0.1, double: 0.1, void: null },
        ...{ narrow: "-12.30", wide: "-12345678901234567890.12", string: "é", binary: Buffer.of(0, 255) },
        ...{ date: "2024-02-29", instant: "2024-07-01 12:00:00.000001", clock: "2024-07-01 12:00:00" },
        ...{ months: "INTERVAL '1-2' YEAR TO MONTH", days: "INTERVAL '3' DAY" },
      },
    ]);
  });

  test("never rounds a BIGINT", async () => {
    const frame = db.sql("SELECT 9007199254740993 AS n");
    await expect(frame.collect()).rejects.toThrow(/UNSAFE_INTEGER.*`n`.*bigint: "bigint"/);
    expect(await frame.collect({ bigint: "bigint" })).toEqual([{ n: 9007199254740993n }]);
    expect(await frame.collect({ bigint: "string" })).toEqual([{ n: "9007199254740993" }]);
    expect(await db.sql("SELECT -9007199254740991 AS n")).toEqual([{ n: -9007199254740991 }]);
    await db.sql("SET spark.tindra.collect.bigint = string");
    expect(await frame).toEqual([{ n: "9007199254740993" }]);
    await db.sql("RESET");
  });

  test("loses no column to its name", async () => {
    const [row] = await db.sql("SELECT 1 AS a, 2 AS a, 3 AS a_1, 4 AS a, 'x' AS __proto__");
    expect(JSON.stringify(row)).toBe('{"a":1,"a_2":2,"a_1":3,"a_3":4,"__proto__":"x"}');
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
    expect(await db.sql("SELECT 'a', 1").collect({ rowsAsArray: true })).toEqual([["a", 1]]);
  });

  test("refuses an option that it does not know", async () => {
    await expect(db.sql("SELECT 1").collect({ bigInt: "string" })).rejects.toThrow("Did you mean `bigint`?");
  });
});

describe("Arrow", () => {
  test("has Spark's types, and survives a round trip through IPC", async () => {
    const table = tableFromIPC(tableToIPC(await db.sql(EVERY_TYPE).toArrow()));
    expect(table.schema.fields.map(({ type }) => String(type))).toEqual([
      ...["Bool", "Int8", "Int16", "Int32", "Int64", "Float32", "Float64", "Decimal[4e+2]", "Decimal[22e+2]"],
      ...["Utf8", "Binary", "Date32<DAY>", "Timestamp<MICROSECOND, Europe/Oslo>", "Timestamp<MICROSECOND>"],
      ...["Interval<YEAR_MONTH>", "Duration<MICROSECOND>", "Null"],
    ]);
    const stored = (name) => table.getChild(name).data[0].values[0];
    expect([stored("date"), stored("months"), stored("days")]).toEqual([19782, 14, 259_200_000_000n]);
    expect(stored("instant")).toBe(BigInt(Date.parse("2024-07-01T10:00:00Z")) * 1000n + 1n);
    const { narrow, wide, string, binary } = table.get(0);
    expect([String(narrow), String(wide)]).toEqual(["-1230", "-1234567890123456789012"]);
    expect([string, [...binary]]).toEqual(["é", [0, 255]]);
  });

  test("keeps NULLs and booleans in place", async () => {
    const table = await db.sql("SELECT CASE WHEN id % 3 > 0 THEN id % 2 = 0 END FROM range(20) ORDER BY id").toArrow();
    expect([...table.getChildAt(0)]).toEqual(Array.from({ length: 20 }, (_, id) => (id % 3 ? id % 2 === 0 : null)));
  });

  test("keeps the types of columns that share a name", async () => {
    const table = await db.sql("SELECT 1 AS a, 'x' AS a").toArrow();
    expect(table.schema.fields.map(String)).toEqual(["a: Int32", "a: Utf8"]);
    expect([table.getChildAt(0).get(0), table.getChildAt(1).get(0)]).toEqual([1, "x"]);
  });

  test("has a schema without rows", async () => {
    const frame = db.sql("SELECT id, 'x' AS s FROM range(0)");
    const table = await frame.toArrow();
    expect([table.numRows, ...table.schema.fields.map(String)]).toEqual([0, "id: Int64", "s: Utf8"]);
    expect((await frame.batches().next()).done).toBe(true);
    expect((await db.sql("RESET").toArrow()).numCols).toBe(0);
  });

  test("streams batches that stay valid", async () => {
    const batches = [];
    for await (const batch of db.sql("SELECT id FROM range(1000000)").batches()) batches.push(batch);
    const total = batches.flatMap((batch) => [...batch.getChildAt(0).toArray()]).reduce((sum, id) => sum + id);
    expect(batches.length).toBeGreaterThan(1);
    expect(total).toBe(499_999_500_000n);
  });
});

describe("show", () => {
  async function shown(frame, ...args) {
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    await frame.show(...args);
    return log.mock.lastCall[0].split("\n");
  }

  test("aligns wide characters and escapes control characters", async () => {
    const frame = db.sql("SELECT * FROM VALUES (1, '東京'), (200, :text), (NULL, NULL) AS t(n, s)", {
      text: "\x1b[2J\n",
    });
    expect(await shown(frame)).toEqual([
      "+------+-------------+",
      "|    n | s           |",
      "+------+-------------+",
      "|    1 | 東京        |",
      "|  200 | \\u001b[2J\\n |",
      "| NULL | NULL        |",
      "+------+-------------+",
    ]);
  });

  test("cuts long text and never a number, and stops an endless query", async () => {
    const frame = db.sql("SELECT 'abcdefghij' AS s, 1234567.25 AS n FROM range(1000000000000)");
    expect((await shown(frame, 1, 6)).slice(3)).toEqual([
      "| abc... | 1234567.25 |",
      "+--------+------------+",
      "only showing top 1 row",
    ]);
  });
});
