import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/folders.ts";

const read = (path) => readFileSync(path, "utf8");
const node = (...args) => execFileSync(process.execPath, args, { encoding: "utf8" });

test("the demo runs", () => {
  expect(node("examples/demo.js")).toMatch(/\| Washington, D\.C\. \| 25000 \|/);
});

test("the README's program prints what it says", () => {
  const [, program, printed] = /```js\n(.*?\/\/ (\[.*?\])\n.*?)```/s.exec(read("README.md"));
  const elsewhere = program.replace('"./data"', JSON.stringify(scratchFolder()));
  expect(node("--input-type=module", "-e", elsewhere)).toBe(`${printed}\n`);
});

test("every link between pages leads to a file", () => {
  const pages = ["README.md", ...readdirSync("docs").map((name) => join("docs", name))];
  const linksOf = (page) => [...read(page).matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, to]) => join(dirname(page), to));
  expect(pages.flatMap(linksOf).filter((path) => !existsSync(path))).toEqual([]);
});
