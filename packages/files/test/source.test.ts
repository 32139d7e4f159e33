import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { INT } from "@tindra/core";
import { expect, test } from "vitest";
import { define, folder, read } from "./support.ts";

const ID = { id: INT };

test.each([
  [{ path: "a", haeder: "true" }, "Did you mean `header`?"],
  [{ path: "a", dateFormat: "d/M/y" }, "`dateFormat` is not supported"],
  [{ path: "a", mode: "DROPMALFORMED" }, "FAILFAST"],
  [{ path: "a", header: "yes" }, "true or false"],
  [{ path: "a", sep: ";", Delimiter: "," }, "given twice"],
  [{ path: "a", sep: "" }, "one or more characters"],
  [{ path: "a", sep: '"' }, "cannot contain the quote"],
  [{ path: "a", quote: "«" }, "one ASCII character"],
  [{ path: "a", encoding: "klingon" }, "'klingon' is not supported"],
  [{ path: "s3://bucket/a" }, "Reading from s3://"],
  [{}, "Name the file"],
])("refuses %j", (options, message) => {
  expect(() => define(ID, options)).toThrow(message);
});

test("names a path that does not exist", async () => {
  const path = join(folder, "*.tsv");
  await expect(define(ID, { path })({})).rejects.toThrow(/PATH_NOT_FOUND.*Wildcards/);
});

test("reads each file of a folder, with its own header, and passes over markers", async () => {
  const path = join(folder, "parts");
  mkdirSync(path);
  const files = { "a.csv": "id\n1\n", "b.csv": "\ufeffid\n2\n", _SUCCESS: "done", ".a.csv.crc": "sum" };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(path, name), text);
  expect(await read("", ID, { path, header: "true" })).toEqual([["1"], ["2"]]);
  mkdirSync(join(path, "year=2024"));
  await expect(read("", ID, { path })).rejects.toThrow("a folder within a folder");
});
