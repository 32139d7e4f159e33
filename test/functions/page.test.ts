import { expect, test } from "vitest";
import { functionsPage } from "./page.ts";

test("docs/functions.md matches the definitions", async () => {
  await expect(await functionsPage()).toMatchFileSnapshot("../../docs/functions.md");
});
