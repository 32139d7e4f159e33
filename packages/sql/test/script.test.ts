import { expect, test } from "vitest";
import { splitScript } from "../src/index.ts";

test("splits at semicolons outside quotes and comments", () => {
  const script = "SELECT ';', `;`; -- no;\n ; /* ; /* ; */ ; */ SELECT r'\\' ; SELECT '\\';'";
  const { statements } = splitScript(script);
  expect(statements.map(({ text }) => text)).toEqual(["SELECT ';', `;`", "SELECT r'\\'", "SELECT '\\';'"]);
  for (const { text, start } of statements) expect(script.startsWith(text, start)).toBe(true);
});

test.each([
  ["", true],
  ["SELECT 1; -- done", true],
  ["SELECT 1", false],
  ["SELECT ';", false],
  ["SELECT 1; /* open;", false],
])("tells whether %j is complete", (script, complete) => expect(splitScript(script).complete).toBe(complete));
