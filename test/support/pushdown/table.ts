/** One table of edge values, as Spark, TiDB and the embedded store each make it. */

/** Text that both Spark and TiDB cast to the value, or each one's own SQL for it. */
type Cell = string | null | Readonly<{ spark: string; tidb: string }>;
type Column = readonly [tidbType: string, sparkType: string, ...cells: Cell[]];

const notADate = (text: string): Cell => ({ spark: "NULL", tidb: `'${text}'` });
const time = (text: string, micros: number): Cell => ({ spark: `${micros}000`, tidb: `'${text}'` });
const sql = (text: string): Cell => ({ spark: text, tidb: text });
const [ZERO, ONE] = [sql("0"), sql("1")];

// prettier-ignore
const COLUMNS: Readonly<Record<string, Column>> = {
  id: ["INT", "BIGINT", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10"],
  flag: ["BOOLEAN", "BOOLEAN", ONE, ZERO, ONE, null, ZERO, ONE, ONE, ZERO, null, null],
  n: ["INT", "BIGINT", "1", "-7", "3", "100", "7", "2147483647", "-2147483648", "0", "-1", null],
  un: ["INT UNSIGNED", "BIGINT", "0", "1", "2", "3", "7", "4294967295", "5", "0", null, null],
  big: ["BIGINT", "BIGINT", "0", "-5", "9007199254740993", "9007199254740992", "5", "9223372036854775807", "1", "2", "-9223372036854775808", null],
  ub: ["BIGINT UNSIGNED", "DECIMAL(20,0)", "0", "1", "9223372036854775807", "9223372036854775808", "18446744073709551615", "1", "2", "3", null, null],
  f: ["FLOAT", "FLOAT", "0.1", "-0.1", "0.5", "16777216", "1.5", "3.4e38", "-3e38", "0", "0.1", null],
  x: ["DOUBLE", "DOUBLE", "0.125", "-2", "0.5", "3", "1024", "1.5e308", "1.5e308", "0", "1e-300", null],
  d: ["DECIMAL(9,2)", "DECIMAL(9,2)", "1.50", "-0.05", "2.00", "0.01", "-2.25", "9999999.99", "-9999999.99", "0", "0.10", null],
  huge: ["DECIMAL(38,4)", "DECIMAL(38,4)", "1.5", "-1", "0", "0.0001", "2", "9999999999999999999999999999999999.9999", "3", "4", null, null],
  wide: ["DECIMAL(65,30)", "DECIMAL(38,30)", "1.5", "-1", "0", "2", "2", "3", "3", "4", null, null],
  yr: ["YEAR", "BIGINT", "1901", "2155", "2024", ZERO, "2024", "2000", "1999", "1970", null, null],
  bits: ["BIT(10)", "BIGINT", ZERO, ONE, sql("1023"), sql("256"), sql("255"), ONE, sql("48"), sql("2"), null, null],
  word: ["BIT(64)", "BIGINT", ZERO, ONE, sql("9223372036854775807"), sql("9007199254740993"), ONE, ZERO, ZERO, ZERO, null, null],
  span: ["TIME(6)", "BIGINT", time("00:00:01", 1e6), time("-00:00:01.5", -1.5e6), time("838:59:59", 3_020_399e6), time("-838:59:59", -3_020_399e6), time("00:00:00.000001", 1), time("00:00:01", 1e6), time("00:00:00", 0), time("10:00:00", 36e9), null, null],
  size: ["ENUM('small','large','medium','1') COLLATE utf8mb4_0900_bin", "STRING", "small", "large", "medium", "1", "small", "large", "small", "1", null, null],
  s: ["VARCHAR(20) COLLATE utf8mb4_0900_bin", "STRING", "", "a", "a ", " Ab ", "50%_", "a\\b", "straße", "å𝄞b", "İx", null],
  latin: ["VARCHAR(20) CHARACTER SET latin1", "STRING", "a", "ab", "b", "", "a%", "é", "c", "d", null, null],
  bin: ["BLOB", "BINARY", "", "a", "a ", "å", "ab", "A", "b", "a", null, null],
  doc: ["JSON", "STRING", "1", "[]", "null", "1", "2", "3", "4", "5", null, null],
  day: ["DATE", "DATE", "2024-02-29", "0000-02-28", "9999-12-31", "1970-01-01", "2000-02-29", "0000-12-31", notADate("0000-00-00"), notADate("2024-03-00"), notADate("1900-02-29"), null],
  seen: ["DATETIME(6)", "TIMESTAMP_NTZ", "2024-02-29 23:59:59.999999", "1969-12-31 23:59:59.5", "9999-12-31 23:59:59.999999", "2024-03-10 02:30:00", "2024-02-29 00:00:00", "2024-11-03 01:30:00", notADate("0000-00-00 00:00:00"), notADate("2024-00-10 01:02:03"), notADate("2024-04-31 10:00:00"), null],
  made: ["TIMESTAMP(3) NULL", "TIMESTAMP", "2024-02-29 23:59:59.999+00:00", "1970-01-01 00:00:01+00:00", "2038-01-19 03:14:07+00:00", "2024-03-10 10:00:00+00:00", "2024-03-01 07:59:59+00:00", "2024-03-01 08:00:00+00:00", notADate("0000-00-00 00:00:00"), "2024-11-03 09:30:00+00:00", null, null],
};

const quoted = (text: string): string => `'${text.replaceAll("\\", "\\\\")}'`;

function rows(
  render: (cell: string, sparkType: string) => string,
  dialect: "spark" | "tidb",
  names = Object.keys(COLUMNS),
): string {
  const [, , ...ids] = COLUMNS.id!;
  const row = (index: number): string[] =>
    names.map((name) => {
      const [, type, ...cells] = COLUMNS[name]!;
      const cell = cells[index]!;
      return render(cell === null ? "NULL" : typeof cell === "string" ? quoted(cell) : cell[dialect], type);
    });
  return ids.map((_, index) => `(${row(index).join(", ")})`).join(", ");
}

const definitions = Object.entries(COLUMNS).map(([name, [type]]) => `\`${name}\` ${type}`);
const sparkRows = (names?: string[]): string => rows((cell, type) => `CAST(${cell} AS ${type})`, "spark", names);

export const CREATE_TABLE = `CREATE TABLE t (${definitions.join(", ")})`;
export const INSERT_IN_TINDRA = `INSERT INTO t VALUES ${sparkRows()}`;
/** It needs the SQL mode ALLOW_INVALID_DATES. */
export const INSERT_IN_TIDB = `INSERT INTO t VALUES ${rows((cell) => cell, "tidb")}`;

/** Spark is slow over many values, so it gets just the columns that the query names. */
export function withTable(query: string): string {
  const words = new Set(["id", ...query.split(/\W+/)]);
  const names = Object.keys(COLUMNS).filter((name) => words.has(name));
  return `WITH t (${names.join(", ")}) AS (VALUES ${sparkRows(names)}) ${query}`;
}
