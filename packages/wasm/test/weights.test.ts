import { weigh, weightTable } from "@tindra/core";
import { expect, test } from "vitest";
import { Weights, Workspace } from "../src/index.ts";

const VALID = ["", "a", "A", "b", "á", "ß", "ss", "\0", "\u0301", "中", "㍿", "각", "😀", "\u{10ffff}", "a".repeat(17)];
const INVALID = ["80", "c3", "c080", "e282", "e08080", "eda080", "f0808080", "f4908080", "f8", "ff"];
const PIECES = [...VALID.map((text) => Buffer.from(text)), ...INVALID.map((hex) => Buffer.from(hex, "hex"))];
const TEXTS = PIECES.flatMap((first) => PIECES.map((second) => Buffer.concat([first, second])));

// The cluster tests hold the sort keys against TiDB's.
test.each(["general", "unicode4", "unicode9"] as const)("the kernels of %s agree with its sort keys", (name) => {
  const workspace = Workspace.acquire();
  const [compare, hash] = [workspace.link(Weights.named(name).compare), workspace.link(Weights.named(name).hash)];
  const texts = TEXTS.map((text) => {
    const place = [workspace.put(text), text.length] as const;
    return { hex: text.toString("hex"), place, key: weigh(text, weightTable(name)), hashed: hash(0n, ...place) };
  });
  const disagreements = texts.flatMap((a) =>
    texts.flatMap((b) => {
      const order = Buffer.compare(a.key, b.key);
      const agrees = Math.sign(compare(...a.place, ...b.place)) === order && (order !== 0 || a.hashed === b.hashed);
      return agrees ? [] : [[a.hex, b.hex]];
    }),
  );
  workspace.release();
  expect(disagreements).toEqual([]);
});
