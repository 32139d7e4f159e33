import { BIGINT, BINARY, BOOLEAN, DATE, decimalType, DOUBLE, FLOAT, INT, SMALLINT } from "@tindra/core";
import { TIMESTAMP, TIMESTAMP_NTZ, TINYINT, typeName, YEAR_MONTH_INTERVAL } from "@tindra/core";
import { expect, test } from "vitest";
import { read } from "./support.ts";

/** For each type: texts that read back as themselves, texts with another spelling, and texts that are refused. */
const CASES = [
  [TINYINT, ["0", "127", "-128"], { "+7": "7", "007": "7", "-0": "0" }, ["128", "-129", "1.0", "1.", "-", "1e2", "1-"]],
  [SMALLINT, ["32767", "-32768"], {}, ["32768"]],
  [INT, ["2147483647", "-2147483648"], {}, ["2147483648", "4294967297", "1 000", "1,000", "0x10"]],
  [BIGINT, ["9223372036854775807", "-9223372036854775808"], {}, ["9223372036854775808", "18446744073709551617"]],
  [
    decimalType(5, 2),
    ["999.99", "-999.99", "0.00"],
    { 17: "17.00", ".5": "0.50", "5.": "5.00", 1.005: "1.01", "-1.005": "-1.01", "1e2": "100.00" },
    ["1000", "999.995", ".", "1.2.3", "1,5", "184467440737095516.17"],
  ],
  [decimalType(38, 0), ["-1", "9".repeat(38)], { 2.5: "3" }, ["1".repeat(39)]],
  [decimalType(38, 20), [], { "-1.5": "-1.50000000000000000000" }, []],
  [decimalType(20, 3), ["-12.345", "99999999999999999.999"], {}, []],
  [DOUBLE, ["0.1", "-0.0", "0.30000000000000004", "1.0E300", "NaN", "-Infinity"], { 12: "12.0" }, ["1,5", "e"]],
  [FLOAT, ["0.1", "-2.5"], { 16777217: "1.6777216E7", "8.00000524520874": "8.000005" }, []],
  [BOOLEAN, ["true", "false"], { TRUE: "true", False: "false" }, ["truer", "2"]],
  [
    DATE,
    ["1970-01-01", "0001-01-01", "9999-12-31", "2024-02-29", "2023-07-31", "2023-08-31"],
    { "2024-1-5": "2024-01-05" },
    ["2023-02-29", "2023-09-31", "2023-13-01", "2023-00-10", "2023-01-00", "01/02/2024", "45123", "2023/01/02"],
  ],
  [
    TIMESTAMP_NTZ,
    ["1969-12-31 23:59:59.999999", "2024-03-31 02:30:00.5"],
    { "2024-01-02T03:04:05": "2024-01-02 03:04:05", "2024-01-02": "2024-01-02 00:00:00" },
    ["2024-01-02 24:00:00", "2024-01-02 03:60:00", "2024-01-02 03:04:05.1x"],
  ],
  [
    TIMESTAMP,
    ["2024-07-01 12:00:00", "2024-01-01 12:00:00.25"],
    { "2024-07-01T12:00:00Z": "2024-07-01 14:00:00", "2024-03-31 02:30:00": "2024-03-31 03:30:00" },
    [],
  ],
  [YEAR_MONTH_INTERVAL, ["INTERVAL '1-2' YEAR TO MONTH"], {}, ["soon"]],
  [BINARY, ["bytes"], {}, []],
];

test.each(CASES.map((each) => [typeName(each[0]), ...each]))("%s", async (_, type, same, respelled, refused) => {
  const readValues = async (texts) =>
    (await read(texts.map((text) => `${text};0\n`).join(""), { v: type, pad: INT }, { sep: ";" })).map(([v]) => v);
  const values = await readValues([...same, "", ...Object.keys(respelled)]);
  expect(values).toEqual([...same, null, ...Object.values(respelled)]);
  for (const text of refused) await expect(readValues([text]), text).rejects.toThrow("is not a value of type");
});

test("a blank number is refused, with the option that reads it", async () => {
  const readBlank = (options) => read("1, \n", { a: INT, b: INT }, options);
  await expect(readBlank({})).rejects.toThrow("ignoreLeadingWhiteSpace");
  expect(await readBlank({ ignoreLeadingWhiteSpace: "true" })).toEqual([["1", null]]);
});
