import { INT, STRING } from "@tindra/core";
import { describe, expect, test } from "vitest";
import { read } from "./support.ts";

const PAIR = { id: INT, note: STRING };
/** The first records of a file never reach the kernel, so each case is also tried behind these. */
const FILLER = 12;

describe.each([0, FILLER])("after %i plain records", (count) => {
  const readAfter = async (text, options = {}) =>
    (await read(`0${options.sep ?? ","}x\n`.repeat(count) + text, PAIR, options)).slice(count);

  test.each([
    ["a separator in quotes", '1,"a,b"\n', {}, "a,b"],
    ["doubled quotes", '1,"say ""hi"""\n', {}, 'say "hi"'],
    ["Spark's escaped quotes", '1,"say \\"hi\\""\n', {}, 'say "hi"'],
    ["an escaped quote before a separator", '1,"a\\",b"\n', {}, 'a",b'],
    ["a backslash before the closing quote", '1,"C:\\dir\\"\n', {}, "C:\\dir\\"],
    ["two backslashes, with the escape named", '1,"\\\\host"\n', { escape: "\\" }, "\\host"],
    ["two backslashes, with no escape", '1,"\\\\host"\n', { escape: '"' }, "\\\\host"],
    ["backslashes outside quotes", "1,\\\\host\\\n", {}, "\\\\host\\"],
    ["a quote inside a plain field", '1,5" disk\n', {}, '5" disk'],
    ["another quote", "1,'a,b'\n", { quote: "'" }, "a,b"],
    ["no quote", '1,"a\n', { quote: "" }, '"a'],
    ["line breaks in quotes", '1,"a\r\n\nb"\r\n', { multiLine: "true" }, "a\r\n\nb"],
    ["no final line break", "1,é𝄞", {}, "é𝄞"],
    ["CRLF and blank lines", "\r\n  \r\n1,a\r\n\r\n", {}, "a"],
    ["CR alone", "\r1,a\r\r", {}, "a"],
    ["a comment", "# a, b, c\n1,#a\n", { comment: "#" }, "#a"],
    ["spaces, which only strings keep", " 1 , a \n", {}, " a "],
    ["spaces before a value", '1,  " a,b" \n', { ignoreLeadingWhiteSpace: "true" }, " a,b"],
    ["spaces after a value", "1\t a \n", { sep: "\t", ignoreTrailingWhiteSpace: "true" }, " a"],
    ["a tab", "1\ta,b\n", { sep: "\t" }, "a,b"],
    ["a long separator", "1||a|b\n", { sep: "||" }, "a|b"],
    ["a separator outside ASCII", "1§a°\n", { sep: "§" }, "a°"],
    ["an empty field", "1,\n", {}, null],
    ["empty quotes", '1,""\n', {}, null],
    ["empty quotes, when NULL has its own text", '1,""\n', { nullValue: "NA" }, ""],
    ["an empty field, when NULL has its own text", "1,\n", { nullValue: "NA" }, null],
    ["the text for NULL", "1,NA\n", { nullValue: "NA" }, null],
  ])("reads %s", async (_, text, options, note) => {
    expect(await readAfter(text, options)).toEqual([["1", note]]);
  });

  test.each([
    ["too many fields", "1,a,b\n", {}, /: The record has 3 fields/],
    ["too few fields", "1\n", {}, /: The record has 1 field,/],
    ["another separator", "1;a\n", {}, /sep ';'/],
    ["another separator after quotes", '"1"\t"a"\n', {}, /sep '\\t'/],
    ["a line break in quotes", '1,"a\nb"\n', {}, /column 2 \(note\).*multiLine 'true'/],
    ["an open quote", '1,"a\n2,b\n', { multiLine: "true" }, /column 2 \(note\).*end of the file/],
    ["text after the quotes", '1,"a"b\n', {}, /column 2 \(note\): Text follows/],
    ["a backslash with two readings", '1,"\\\\host"\n', {}, /column 2 \(note\).*escape/],
    ["a bad value", "one,a\n", {}, /column 1 \(id\): "one" is not a value of type INT/],
  ])("refuses %s, with the line", async (_, text, options, message) => {
    const error = await readAfter(`0,x\r\n\n${text}`, options).catch((thrown) => thrown);
    expect(error.code).toBe("MALFORMED_CSV_RECORD");
    expect(error.message).toMatch(new RegExp(`data\\.csv, line ${count + 3}\\b`));
    expect(error.message).toMatch(message);
  });
});

describe("the header", () => {
  test("is skipped, whatever its names", async () => {
    expect(await read("\nNr,Text\n1,a\n", PAIR, { header: "true" })).toEqual([["1", "a"]]);
    expect(await read("id,note", PAIR, { header: "true" })).toEqual([]);
    expect(await read("", PAIR, { header: "true" })).toEqual([]);
  });

  test("is data only when the user says so", async () => {
    const strings = { a: STRING, b: STRING };
    await expect(read("A,B\n", strings)).rejects.toThrow("header 'true'");
    expect(await read("A,B\n", strings, { header: "false" })).toEqual([["A", "B"]]);
    await expect(read("Report,\na,b\n", strings, { header: "true" })).rejects.toThrow(/line 2.*lines above/);
  });

  test("must not list the columns in another order", async () => {
    await expect(read("note,id\n1,2\n", PAIR, { header: "true" })).rejects.toThrow("enforceSchema");
    expect(await read("note,id\n1,2\n", PAIR, { header: "true", enforceSchema: "true" })).toEqual([["1", "2"]]);
    await expect(read("id,text\n", PAIR, { header: "true", enforceSchema: "false" })).rejects.toThrow('"text"');
  });
});

describe("encodings", () => {
  const TEXT = "1,5 € für ½\n";
  const utf16 = (text) => Buffer.from(text, "utf16le");
  const windows = Buffer.from("1,5 \x80 f\xfcr \xbd\n", "latin1");

  test.each([
    ["UTF-8 with a mark", `\ufeff${TEXT}`, {}],
    ["UTF-16LE with a mark", utf16(`\ufeff${TEXT}`), {}],
    ["UTF-16BE with a mark", utf16(`\ufeff${TEXT}`).swap16(), {}],
    ["a mark against the option", `\ufeff${TEXT}`, { encoding: "windows-1252" }],
    ["UTF-16LE by name", utf16(TEXT), { encoding: "UTF-16LE" }],
    ["a code page by name", windows, { charset: "windows-1252" }],
  ])("reads %s", async (_, content, options) => {
    expect(await read(content, PAIR, options)).toEqual([["1", "5 € für ½"]]);
  });

  test.each([
    ["UTF-16LE without a mark", utf16(TEXT), "encoding 'UTF-16LE'"],
    ["UTF-16BE without a mark", utf16(TEXT).swap16(), "encoding 'UTF-16BE'"],
    ["a code page", Buffer.concat([Buffer.from("0,é\n"), windows]), /line 2:.*encoding 'windows-1252'/],
    ["cut UTF-16", utf16(`\ufeff${TEXT}`).subarray(0, -1), "not valid utf-16le"],
    ["gzip", Buffer.from([0x1f, 0x8b, 8, 0]), "gzip"],
  ])("refuses %s", async (_, content, message) => {
    await expect(read(content, PAIR)).rejects.toThrow(message);
  });
});

describe("a file of several splits", () => {
  const ROWS = 150_000;
  const noteOf = (id) => `${id % 97 === 0 ? '"' : ""}${"é,".repeat(id % 80)}.`;
  const lines = Array.from({ length: ROWS }, (_, id) => `${id},"${noteOf(id).replace('"', '""')}"`);

  test.each(["\n", "\r\n", "\r"])("gives each record once, with %j", async (lineBreak) => {
    const rows = await read(lines.join(lineBreak), PAIR);
    expect(rows.length).toBe(ROWS);
    expect(rows.findIndex(([id, note], row) => id !== String(row) || note !== noteOf(row))).toBe(-1);
  });

  test("reports the first fault, whichever split meets one first", async () => {
    const broken = lines.with(100_000, '1,"open').with(ROWS - 1, "x,y");
    await expect(read(broken.join("\n"), PAIR, {}, { reversed: true })).rejects.toThrow("line 100001, column 2");
  });

  test("reads values that are longer than its window", async () => {
    const long = "line\n".repeat(500_000);
    const rows = await read(`1,"${long}"\n2,${"x".repeat(3e6)}\n`, PAIR, { multiLine: "true" });
    expect(rows.map(([, note]) => note.length)).toEqual([long.length, 3e6]);
  });
});

test("checks the count of fields even when it converts none", async () => {
  expect(await read("x,a\n", PAIR, {}, { only: ["note"] })).toEqual([["a"]]);
  await expect(read("1,a\n".repeat(FILLER) + "1\n", PAIR, {}, { only: [] })).rejects.toThrow("1 field");
});
