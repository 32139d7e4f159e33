/** Random values and conditions over a table, in Spark's dialect or TiDB's. One seed gives the same ones in both. */
import { quote, textsOf } from "./columns.ts";

const OTHER_VALUES = {
  integer: [
    "-1",
    "0",
    "1",
    "5",
    "128",
    "256",
    "2147483648",
    "-9223372036854775807",
    "0.5",
    "2.0",
    "99999999999999999999",
  ],
  decimal: ["-1", "0", "1", "0.5", "-0.001", "1000", "9223372036854775808", "18446744073709551616"],
  double: ["0e0", "-1e0", "0.1e0", "0.3e0", "1e39", "1"],
  binary: ["x''", "x'61'", "x'62'", "x'fe'", "x'ffffffffffffffffffff'"],
  boolean: ["true", "false"],
};
const OTHER_MOMENTS = [
  "0001-01-01 00:00:00",
  "1970-01-01 00:00:00",
  "2020-01-01 00:00:00",
  "2020-01-01 05:45:00",
  "2020-02-29 23:59:59.999999",
  "2020-05-01 00:00:00",
  "2021-03-14 03:00:00",
  "2040-01-01 00:00:00",
];
const PATTERNS = [
  "%",
  "",
  "_",
  "a%",
  "A%",
  "a_",
  "ab%",
  "%b",
  "%b%",
  "% ",
  "a %",
  "%\\%",
  "a\\_%",
  "%\\\\%",
  "_a%",
  "á%",
  "s%",
  "%😀",
  "abcdefgh%",
];
const COMPARISONS = ["=", "=", "=", "!=", "<", "<=", ">", ">=", "<=>"];

const INTEGER = { family: "integer" };

export class Expressions {
  constructor(random, isSpark, table, alias) {
    Object.assign(this, { random, isSpark, table, alias });
  }

  #either(spark, tidb) {
    return this.isSpark ? spark : tidb;
  }

  /** Keys come up more often, so that indexes and partitions are used. */
  column(isWanted = () => true) {
    const { columns, keys, partitionedBy } = this.table;
    const favoured = [
      ...columns,
      ...keys.map(([first]) => first),
      ...(partitionedBy ? [partitionedBy, partitionedBy] : []),
    ];
    const column = this.random.pick(favoured.filter(isWanted));
    return column && this.reference(column);
  }

  reference(column) {
    return { ...column, sql: `${this.alias}.${column.name}`, stored: column };
  }

  /** A column, or a function of one. */
  value() {
    const column = this.column();
    return this.random.chance(0.75) ? column : this.random.pick([column, ...this.#functionsOf(column)]);
  }

  #functionsOf(column) {
    const { sql, family, collation, isSmall, isFloat, digits } = column;
    const same = (text) => ({ family, collation, sql: text });
    const integer = (text) => ({ ...INTEGER, sql: text });
    const dateParts = ["year", "month", "day", "quarter", "dayofmonth"].map((part) => integer(`${part}(${sql})`));
    const clockParts = ["hour", "minute", "second"].map((part) => integer(`${part}(${sql})`));
    const arithmetic = [`(${sql} + 1)`, `(${sql} * 3 - t.n)`, `(-${sql})`, `abs(${sql})`];
    switch (family) {
      case "integer":
        return [
          same(`(${sql} % 3)`),
          same(`coalesce(${sql}, 0)`),
          ...(isSmall ? [...arithmetic, `(${sql} div 2)`].map(same) : []),
        ];
      case "decimal":
        return isSmall && digits ? [...arithmetic, `coalesce(${sql}, 0)`].map(same) : [];
      case "double":
        return isSmall && !isFloat ? [same(`(${sql} * 2e0 + 1e0)`)] : [];
      case "text":
        return [
          integer(`char_length(${sql})`),
          integer(`octet_length(${sql})`),
          ...[
            `substring(${sql}, 1, 2)`,
            `substring(${sql}, 2)`,
            `concat(${sql}, 'b')`,
            `trim(${sql})`,
            `coalesce(${sql}, 'a')`,
          ].map(same),
        ];
      case "binary":
        return [integer(`length(${sql})`)];
      case "date":
        return [...dateParts, integer(`datediff(${sql}, DATE '2020-01-01')`)];
      case "datetime":
      case "timestamp":
        return [...dateParts, ...clockParts, { family: "date", sql: `CAST(${sql} AS DATE)` }];
      default:
        return [];
    }
  }

  /** Mostly one that a row has. */
  literal({ family, collation, stored, digits, scale }, row = this.random.pick(this.table.rows)) {
    const held = this.random.chance(0.8) ? (row?.get(stored) ?? undefined) : undefined;
    const moment = held ?? this.random.pick(OTHER_MOMENTS);
    switch (family) {
      case "text":
        return quote(held ?? this.random.pick(textsOf(collation)));
      case "date":
        return `DATE '${moment.slice(0, 10)}'`;
      case "datetime":
        return `${this.#either("TIMESTAMP_NTZ", "TIMESTAMP")} '${moment}'`;
      case "timestamp":
        return held
          ? this.#either(`TIMESTAMP '${held}Z'`, `convert_tz(TIMESTAMP '${held}', '+00:00', @@time_zone)`)
          : `TIMESTAMP '${moment}'`;
    }
    if (held === undefined) {
      // Spark rounds both sides of a comparison that needs more than 38 digits.
      const fits = (text) =>
        !digits || Math.max(digits - scale, text.length) + Math.max(scale, text.includes(".") ? 3 : 0) <= 38;
      return this.random.pick(OTHER_VALUES[family].filter(fits)) ?? "NULL";
    }
    if (family === "binary") return `x'${held.toString("hex")}'`;
    if (family === "boolean") return String(held === 1);
    return family === "double" ? held.toExponential() : String(held);
  }

  #test(value = this.value(), row) {
    const { random } = this;
    const { sql, family, collation } = value;
    const literal = () => this.literal(value, row);
    const not = random.chance(0.25) ? "NOT " : "";
    const compare = () => `${sql} ${random.pick(COMPARISONS)} ${literal()}`;
    const tests = [
      compare,
      compare,
      compare,
      () => `${literal()} ${random.pick(COMPARISONS)} ${sql}`,
      () => `${sql} ${not}BETWEEN ${literal()} AND ${this.literal(value)}`,
      () =>
        `${sql} ${not}IN (${random.list(1 + random.below(4), () => (random.chance(0.08) ? "NULL" : this.literal(value)))})`,
      () => `${sql} IS ${not}NULL`,
      () => `${sql} ${random.pick(COMPARISONS)} ${this.column((column) => areAlike(column, value))?.sql ?? literal()}`,
    ];
    // Under this collation `_` is a byte to TiDB's server and a character to its coprocessor, so TiDB cannot judge it.
    const canJudge = (pattern) =>
      canHold(collation, pattern) && !(collation === "utf8mb4_0900_bin" && pattern.includes("_"));
    const like = () => `${sql} ${not}LIKE ${quote(random.pick(PATTERNS.filter(canJudge)))}`;
    return random.pick(family === "text" ? [...tests, like, like, like] : tests)();
  }

  /** Pins the first columns of a key to those of a row, and tests the next. */
  #seek() {
    const row = this.random.pick(this.table.rows);
    const key = this.random.pick(this.table.keys).map((column) => this.reference(column));
    const pinned = this.random.below(key.length + 1);
    const tests = key
      .slice(0, pinned + 1)
      .map((part, index) => (index < pinned ? `${part.sql} = ${this.literal(part, row)}` : this.#test(part, row)));
    return tests.join(" AND ");
  }

  condition(depth = 2) {
    const inner = () => `(${this.condition(depth - 1)})`;
    const leaves = [() => this.#test(), () => this.#test(), () => this.#seek()];
    const branches = [
      () => `${inner()} AND ${inner()}`,
      () => `${inner()} OR ${inner()}`,
      () => `NOT ${inner()}`,
      () =>
        `CASE WHEN ${inner()} THEN 1 WHEN ${inner()} THEN NULL ELSE 0 END ${this.random.pick(["= 1", "= 0", "IS NULL"])}`,
    ];
    return this.random.pick(depth > 0 ? [...leaves, ...leaves, ...branches] : leaves)();
  }

  aggregate() {
    const value = this.value();
    const { sql, family, isSmall, isFloat, digits, stored } = value;
    const counts = ["count(*)", `count(${sql})`, `count(DISTINCT ${sql})`].map((text) => ({ ...INTEGER, sql: text }));
    const extremes = ["min", "max"].map((name) => ({ ...value, sql: `${name}(${sql})` }));
    const canSum =
      stored && (family === "decimal" ? !(digits > 27) : family === "integer" || (family === "double" && isSmall));
    const sum = { family, sql: `sum(${sql})` };
    // Spark's average of integers is a double, where TiDB's is a decimal.
    const average =
      family === "decimal"
        ? { family, sql: `avg(${sql})` }
        : { family: "double", sql: this.#either(`avg(${sql})`, `CAST(sum(${sql}) AS DOUBLE) / count(${sql})`) };
    const canAverage = canSum && isSmall && !isFloat;
    return this.random.pick([...counts, ...extremes, ...(canSum ? [sum, sum] : []), ...(canAverage ? [average] : [])]);
  }

  /** TiDB has no NULLS FIRST or LAST. */
  order({ sql }) {
    const [direction, nulls] = [this.random.pick(["ASC", "DESC"]), this.random.pick(["FIRST", "LAST"])];
    return this.#either(
      `${sql} ${direction} NULLS ${nulls}`,
      `${sql} IS NULL ${nulls === "FIRST" ? "DESC" : "ASC"}, ${sql} ${direction}`,
    );
  }
}

/** Whether both dialects compare the two as they are. */
export function areAlike(a, b) {
  const isExact = ({ digits }) => !(digits > 19);
  return a.family === b.family && a.collation === b.collation && (a.twin === b.twin || (isExact(a) && isExact(b)));
}

function canHold(collation, text) {
  const highest = /^(ascii|latin1)/.test(collation) ? 0x7f : collation.startsWith("utf8_") ? 0xffff : Infinity;
  return [...text].every((character) => character.codePointAt(0) <= highest);
}
