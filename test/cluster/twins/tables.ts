/** Random tables, with values that Spark SQL and TiDB spell alike. The `bad` ones do not fit their column. */
import { COLLATIONS, quote } from "../random/columns.ts";

const texts = (...values) => values.map(quote);
const WORDS = texts("", "a", "A", "a ", "á", "ab", "AB  ", "ß", "ss", "😀", "日本語", "z", "Zebra");
const MOMENTS = texts("2024-02-29 12:00:00", "1999-12-31 23:59:59.996", "2001-01-01", "2030-06-01 01:02:03.4567");

const TYPES = [
  { sql: "TINYINT", good: [-128, -1, 0, 1, 2.5, "'7'", 127], bad: [128, "'x'"] },
  { sql: "INT", good: [-2147483648, -3, 0, 1, 2, 70000, 2147483647], bad: [2147483648] },
  { sql: "BIGINT", good: ["-9223372036854775807", 0, 1, 300, "9223372036854775807"], bad: ["9223372036854775808"] },
  { sql: "BIGINT UNSIGNED", good: [0, 1, 256, "9223372036854775808", "18446744073709551615"], bad: [-1] },
  { sql: "DECIMAL(7,2)", good: [-99999.99, 0, 0.005, 1, 1.004, "'2.5'", 99999.99], bad: [99999.995] },
  { sql: "DECIMAL(30,12)", good: [0, -0.5, "123456789012345678.123456789012", 7], bad: ["1234567890123456789"] },
  { sql: "DOUBLE", good: [0, -1.5, "1e300", "2.5e-300", 3], bad: ["'x'"] },
  { sql: "FLOAT", good: [0, -1.5, 0.1, "1e30", 3], bad: ["1e300"] },
  { sql: "DATE", good: texts("0001-01-01", "1969-12-31", "2024-02-29", "9999-12-31"), bad: texts("2023-02-29") },
  { sql: "DATETIME(2)", good: MOMENTS, bad: texts("2024-01-01 25:00:00") },
  { sql: "TIMESTAMP(3)", good: MOMENTS, bad: texts("1960-01-01", "2040-01-01") },
  { sql: "TIME(1)", good: texts("00:00:00", "-12:30:00.26", "838:59:59", "1:2:3"), bad: texts("839:00:00") },
  { sql: "YEAR", good: [0, 69, 70, 1901, 2155], bad: [1900] },
  { sql: "BIT(9)", good: [0, 1, 256, 511], bad: [512] },
  { sql: "ENUM('b', 'a', 'c d')", good: texts("a", "b", "c d"), bad: texts("e") },
  { sql: "SET('x', 'y', 'z')", good: texts("", "x", "z,x", "x,y,z"), bad: texts("w") },
  { sql: "JSON", good: texts("null", '{"b": [1, 2.5], "aa": "é"}', "[]", "-7"), bad: texts("{"), isKeyless: true },
  ...["VARBINARY(9)", "BINARY(9)"].map((sql) => ({ sql, good: WORDS, bad: texts("0123456789"), takesPrefix: true })),
  ...COLLATIONS.flatMap((collation) =>
    ["CHAR", "VARCHAR"].map((kind) => ({
      sql: `${kind}(5) COLLATE ${collation}`,
      good: WORDS,
      bad: texts("abcdef"),
      takesPrefix: true,
    })),
  ),
];

/** Hidden row ids start here, so that they can be told from every other number in a key. */
const FIRST_ROW_ID = 0x1a2b300000;
export const ROW_ID_HEX = /[08]000001a2b3[\da-f]{5}/g;

export function randomValue(random, column) {
  if (random.chance(0.015)) return random.pick([...column.bad, "NULL"]);
  return !column.isRequired && random.chance(0.15) ? "NULL" : random.pick(column.good);
}

function randomKey(random, columns, isPartitioned) {
  const keyable = columns.filter(({ isKeyless }) => !isKeyless);
  const chosen = [...new Set(keyable.length > 0 ? random.list(1 + random.below(3), () => random.pick(keyable)) : [])];
  const parts = chosen.map(({ name, takesPrefix }) => (takesPrefix && random.chance(0.3) ? `${name}(2)` : name));
  const hasTag = isPartitioned || parts.length === 0 || random.chance(0.5);
  return { chosen, sql: `(${[...parts, ...(hasTag ? ["tag"] : [])].join(", ")})` };
}

/** Besides its random `columns`, every table has `tag`, which chooses rows and partitions, and `hits`, a counter. */
export function randomTable(random) {
  const columns = random.list(2 + random.below(4), (at) => ({ name: `c${at}`, ...random.pick(TYPES) }));
  const partitions = random.pick([
    ...["", "", "", "PARTITION BY HASH (tag) PARTITIONS 3"],
    "PARTITION BY RANGE (tag) (PARTITION p0 VALUES LESS THAN (9), PARTITION p1 VALUES LESS THAN (29))",
  ]);
  const keys = random.list(1 + random.below(3), () => {
    const isUnique = random.chance(0.4);
    return `${isUnique ? "UNIQUE " : ""}KEY ${randomKey(random, columns, isUnique && partitions).sql}`;
  });
  const primary = random.pick(["", "tag", "CLUSTERED", "CLUSTERED", "NONCLUSTERED"]);
  if (primary === "tag") keys.push("PRIMARY KEY (tag) CLUSTERED");
  else if (primary) {
    const { chosen, sql } = randomKey(random, columns, partitions);
    for (const column of chosen) column.isRequired = true;
    keys.push(`PRIMARY KEY ${sql} ${primary}`);
  }
  const declared = columns.map(({ name, sql, isRequired }) => `${name} ${sql} ${isRequired ? "NOT NULL" : "NULL"}`);
  const items = ["tag INT NOT NULL", "hits INT NOT NULL DEFAULT 3", ...declared, ...keys, "KEY (hits)"];
  return { columns, definition: `(${items.join(", ")}) AUTO_INCREMENT = ${FIRST_ROW_ID} ${partitions}` };
}
