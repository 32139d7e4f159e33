/** Adds to `random-table.ts` the types that Spark SQL lacks, and the collations with weights. */
import { formatDecimal } from "@tindra/core";
import { Flag, hasFlag, isTextType, isWideDecimal, Tp } from "@tindra/tidb-codec";
import { randomDefinition, randomValue } from "./random-table.ts";

const WEIGHTED = ["utf8mb4_general_ci", "utf8_general_ci", "utf8mb4_unicode_ci", "utf8mb4_0900_ai_ci"];

function randomOddType(random, isInKey) {
  const type = (name, sizes = [], more = {}) => ({ name, sizes, ...more });
  const members = (counts) => ({
    members: random.list(random.pick(counts), (index) => `${random.pick(["m", "É", "世 "])}${index}`),
    collation: random.pick([undefined, "utf8mb4_general_ci"]),
  });
  return random.pick([
    type("year"),
    type("time", [random.below(7)]),
    type("bit", [random.pick([1, 7, 8, 9, 33, 63, 64, 64])]),
    type("enum", [], members([1, 3, 300])),
    type("set", [], members([1, 9, 64])),
    type(random.pick(["float", "double"]), random.pick([[5, 2], [10, 0], [40, 7]])), // prettier-ignore
    type("decimal", random.pick([[39, 0], [65, 0], [65, 30], [47, 11]])), // prettier-ignore
    type("varchar", [12], { collation: random.pick(WEIGHTED) }),
    ...(isInKey ? [] : [type("json"), type("json"), type("vector"), type("vector", [3])]),
  ]);
}

export function definitionOfEveryType(random) {
  const { columns, indexes } = randomDefinition(random);
  const changed = columns.map((column) => {
    if (random.chance(0.3)) return column;
    if (/char|text/.test(column.type.name))
      return { ...column, type: { ...column.type, collation: random.pick(WEIGHTED) } };
    const parts = indexes.flatMap(({ parts }) => parts).filter((part) => part.column === column.name);
    return parts.some(({ prefixLength }) => prefixLength)
      ? column
      : { ...column, type: randomOddType(random, parts.length > 0) };
  });
  return { columns: changed, indexes };
}

/** The table under the options with which every value can be read. */
export function readingEveryValue(table) {
  const readingOf = (type) =>
    isWideDecimal(type) ? "string" : type.tp === Tp.bit && type.flen === 64 ? "decimal" : undefined;
  const columns = table.columns.map((column) => ({
    ...column,
    type: { ...column.type, reading: readingOf(column.type) },
  }));
  return { ...table, columns };
}

function randomJson(random, depth) {
  const scalars = ["null", "true", "-0", "1.0", "-9223372036854775808", "18446744073709551615", "18446744073709551616"];
  const strings = [
    '""',
    '"é"',
    '"b"',
    '"aa"',
    '"😀"',
    '"\\uffff"',
    '"\\"\\\\\\n\\u0001\\u2028<\\/"',
    `"${"x".repeat(200)}"`,
  ];
  const items = (item) => random.list(random.below(5), item).join(random.pick([",", " , "]));
  return random.pick([
    () => random.pick(scalars),
    () => random.pick(strings),
    () => `${random.below(1e9)}E${random.below(60) - 35}`,
    ...(depth === 0 ? [] : [() => `[${items(() => randomJson(random, depth - 1))}]`]),
    ...(depth === 0 ? [] : [() => `{${items(() => `${random.pick(strings)}:${randomJson(random, depth - 1)}`)}}`]),
  ])();
}

function randomElement(random) {
  const bits = random.pick([random.below(0x7f00_0000), random.below(254) << 23, random.below(99), 0x4a00_0001]);
  return random.pick([1, -1]) * new Float32Array(Uint32Array.of(bits).buffer)[0];
}

/** A value that the column takes, though it may round it or spell it another way. */
export function valueOfEveryType(random, column) {
  const { type } = column;
  if (!hasFlag(type, Flag.notNull) && random.chance(0.15)) return null;
  const sign = hasFlag(type, Flag.unsigned) ? 1 : random.pick([1, -1]);
  const member = () =>
    type.collation.endsWith("_ci") ? random.pick(type.members).toUpperCase() : random.pick(type.members);
  if (type.tp === Tp.year) return BigInt(random.pick([0, 1, 69, 70, 99, 1901, 2155, 1901 + random.below(255)]));
  if (type.tp === Tp.time)
    return BigInt(sign) * 1000n * random.pick([0n, 500_000n, 3_020_399_000_000n, random.digits(12)]);
  if (type.tp === Tp.bit) return BigInt.asUintN(type.flen, random.pick([0n, -1n, 128n, random.digits(20)]));
  if (type.tp === Tp.enum) return random.pick([member(), `${member()} `, "1"]);
  if (type.tp === Tp.set) return random.pick([random.list(random.below(5), member).join(), type.members.join(), "1"]);
  if (type.tp === Tp.json) return randomJson(random, 3);
  if (type.tp === Tp.vector)
    return `[${random.list(type.flen < 0 ? random.below(30) : type.flen, () => randomElement(random))}]`;
  if (isWideDecimal(type)) {
    const digits = random.pick([0n, 10n ** BigInt(type.flen) - 1n, random.digits(1 + random.below(type.flen))]);
    return formatDecimal(BigInt(sign) * digits, type.decimal);
  }
  if ((type.tp === Tp.float || type.tp === Tp.double) && type.decimal >= 0) {
    return Math.fround((sign * random.below(99_000)) / random.pick([100, 200, 777, 2000]));
  }
  const value = randomValue(random, column);
  return isTextType(type) && type.collation.endsWith("_ci")
    ? (value?.replace("b", random.pick(["A", "ß"])) ?? null)
    : value;
}
