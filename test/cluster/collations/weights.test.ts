import { likenessOf, ORDERED_COLLATIONS, requireOrder, sortKey, weightTable } from "@tindra/core";
import { expect, test } from "vitest";
import { Random } from "../../../packages/store/test/support/random.ts";
import { useDatabase } from "../database.ts";
import { hexOf, randomText, WEIGHTED } from "./strings.ts";

const { tidb } = useDatabase();

/** TiDB fails on U+2CEA1 under utf8mb4_0900_ai_ci. */
const CHARACTERS = Array.from({ length: 0x110000 }, (_, codePoint) => codePoint)
  .filter((codePoint) => (codePoint < 0xd800 || codePoint > 0xdfff) && codePoint !== 0x2cea1)
  .map((codePoint) => String.fromCodePoint(codePoint));

const INVALID = ["80", "c3", "c080", "e282", "e08080", "eda080", "f0808080", "f4908080", "f8", "ff"];

const keyOf = (text, collation) => hexOf(sortKey(Buffer.from(text), collation));
const literal = (text, collation) => `_utf8mb4 x'${hexOf(text)}' COLLATE ${collation}`;

function* batches(items, size) {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

test.each(WEIGHTED)("every code point has TiDB's weights under %s", async (collation) => {
  for (const batch of batches(CHARACTERS, 8192)) {
    const text = batch.join("0");
    const [[key]] = await tidb(`SELECT weight_string(${literal(text, collation)})`);
    expect(keyOf(text, collation) === hexOf(key), `from U+${batch[0].codePointAt(0).toString(16)}`).toBe(true);
  }
});

test.each(WEIGHTED)(
  "LIKE takes characters of equal weights for one another where TiDB does under %s",
  async (collation) => {
    const firstByKey = new Map();
    const pairs = [];
    for (const character of CHARACTERS.slice(0, 0x11000)) {
      const key = keyOf(`${character}0`, collation);
      if (firstByKey.has(key)) pairs.push([character, firstByKey.get(key)]);
      else firstByKey.set(key, character);
    }
    const likeness = (character) => likenessOf(character.codePointAt(0), weightTable(requireOrder(collation).weights));
    for (const batch of batches(pairs, 500)) {
      const tests = batch.map(([a, b]) => `${literal(a, collation)} LIKE ${literal(`\\${b}`, collation)}`);
      const [answers] = await tidb(`SELECT ${tests.join()}`);
      expect(batch.filter(([a, b], index) => (likeness(a) === likeness(b)) !== (Number(answers[index]) === 1))).toEqual(
        [],
      );
    }
  },
);

test.each(ORDERED_COLLATIONS.filter((name) => name !== "utf8_binary"))(
  "random and invalid strings have TiDB's sort keys under %s",
  async (collation) => {
    const random = new Random(1);
    const texts = random.list(2000, () => {
      const invalid = Buffer.from(random.chance(0.2) ? random.pick(INVALID) : "", "hex");
      return Buffer.concat([Buffer.from(randomText(random)), invalid, Buffer.from(randomText(random))]);
    });
    await tidb("SET tidb_skip_utf8_check = 1, tidb_skip_ascii_check = 1");
    await tidb(`CREATE TABLE t_${collation} (id INT PRIMARY KEY, s VARCHAR(99) COLLATE \`${collation}\`)`);
    await tidb(`INSERT INTO t_${collation} VALUES ${texts.map((text, id) => `(${id}, x'${hexOf(text)}')`).join()}`);
    const rows = await tidb(`SELECT lower(hex(s)), lower(hex(weight_string(s))) FROM t_${collation} ORDER BY id`);
    expect(rows).toEqual(texts.map((text) => [hexOf(text), keyOf(text, collation)]));
  },
);
