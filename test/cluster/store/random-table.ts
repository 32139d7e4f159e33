/** Random tables and rows, each both as our data and as TiDB's SQL. */
import { daysFromCivil, formatValue, MICROS_PER_DAY, TimeZone } from "@tindra/core";
import { dataTypeOf, Flag, hasFlag, integerBits, isBlobType, isTextType, Tp } from "@tindra/tidb-codec";

const COLLATIONS = [undefined, undefined, "utf8mb4_bin", "utf8mb4_0900_bin", "utf8_bin", "ascii_bin", "latin1_bin"];

function randomType(random) {
  const type = (name, sizes = [], more = {}) => ({ name, sizes, unsigned: false, ...more });
  const precision = random.pick([1, 5, 9, 10, 15, 18, 19, 27, 38, 50, 65]);
  const length = random.pick([1, 7, 8, 20, 200]);
  return random.pick([
    () =>
      type(random.pick(["tinyint", "smallint", "mediumint", "int", "bigint"]), [], { unsigned: random.chance(0.4) }),
    () => type(random.pick(["int", "bigint", "float", "double"])),
    () => type("tinyint", [1]),
    () => type("decimal", [precision, random.below(Math.min(precision, 30) + 1)], { unsigned: random.chance(0.1) }),
    () => type(random.pick(["char", "varchar", "varchar"]), [length], { collation: random.pick(COLLATIONS) }),
    () => type(random.pick(["char", "varchar", "binary", "varbinary"]), [length]),
    () => type(random.pick(["tinytext", "text", "mediumtext", "longtext", "tinyblob", "blob", "longblob"])),
    () => type("date"),
    () => type(random.pick(["datetime", "timestamp"]), random.pick([[], [1], [3], [6]])),
  ])();
}

export function randomDefinition(random) {
  const columns = random.list(1 + random.below(7), (index) => ({
    name: `c${index}`,
    type: randomType(random),
    notNull: random.chance(0.3),
    autoIncrement: false,
  }));
  const part = ({ name, type }) => {
    const isCut = /text|blob/.test(type.name) || (/char|binary/.test(type.name) && random.chance(0.3));
    return { column: name, prefixLength: isCut ? 1 + random.below(Math.min(type.sizes[0] ?? 9, 9)) : undefined };
  };
  const index = (kind) => ({ kind, parts: random.some(columns, 1 + random.below(3)).map(part) });
  const primary = { ...index("primary"), clustered: random.pick([undefined, undefined, true, false]) };
  const others = random.list(random.below(4), () => index(random.pick(["unique", "plain"])));
  return { columns, indexes: random.chance(0.75) ? [primary, ...others] : others };
}

const quoted = (text) => `'${text.replaceAll("'", "''").replaceAll("\\", "\\\\")}'`;
const when = (condition, text) => (condition ? ` ${text}` : "");
const encoding = ({ charset, collation }) =>
  when(charset, `CHARSET ${charset}`) + when(collation, `COLLATE ${collation}`);

function columnSql({ name, type, notNull, autoIncrement, comment, default: fallback }) {
  const parameters = type.members?.map(quoted) ?? type.sizes;
  const sizes = parameters.length > 0 ? `(${parameters})` : "";
  const defaults = {
    null: () => "NULL",
    number: () => fallback.text,
    bits: () => `b${quoted(fallback.text)}`,
    string: () => quoted(fallback.text),
    current_timestamp: () => `CURRENT_TIMESTAMP(${fallback.precision || ""})`,
  };
  return [
    `\`${name}\` ${type.name}${sizes}${when(type.unsigned, "UNSIGNED")}${encoding(type)}${when(notNull, "NOT NULL")}`,
    when(fallback, `DEFAULT ${defaults[fallback?.kind]?.()}`),
    when(autoIncrement, "AUTO_INCREMENT") + when(comment, `COMMENT ${quoted(comment ?? "")}`),
  ].join("");
}

function indexSql({ kind, name, parts, clustered }) {
  const list = parts.map(({ column, prefixLength }) => `\`${column}\`${when(prefixLength, `(${prefixLength})`)}`);
  const keyword = { primary: "PRIMARY KEY", unique: "UNIQUE KEY", plain: "KEY" }[kind];
  const clustering = when(clustered !== undefined, clustered ? "CLUSTERED" : "NONCLUSTERED");
  return `${keyword}${when(name, `\`${name}\``)} (${list})${clustering}`;
}

export function createTableSql(name, definition) {
  const { columns, indexes, comment } = definition;
  const options = encoding(definition) + when(comment, `COMMENT ${quoted(comment ?? "")}`);
  return `CREATE TABLE \`${name}\` (${[...columns.map(columnSql), ...indexes.map(indexSql)].join(", ")})${options}`;
}

function randomInteger(random, type) {
  if (type.flen === 1) return random.chance(0.5);
  const bits = BigInt(integerBits(type));
  const edge = 1n << BigInt(random.pick([0, 7, 8, 15, 16, 23, 31, 32, 63]));
  const value = random.pick([edge, edge - 1n, -edge, -edge - 1n, random.digits(20)]);
  return hasFlag(type, Flag.unsigned) ? BigInt.asUintN(Number(bits), value) : BigInt.asIntN(Number(bits), value);
}

function randomString(random, type) {
  const length = random.below(1 + Math.min(isBlobType(type) ? 30 : 200, type.flen));
  if (!isTextType(type)) return Uint8Array.from(random.list(length, () => random.pick([0, 32, 97, 255])));
  const letters = [..."ab \té世😀"].slice(0, { ascii: 4, utf8: 6 }[type.charset]);
  const spaces = random.pick([0, 0, random.below(length + 1)]);
  const excess = !isBlobType(type) && random.chance(0.1) ? " ".repeat(type.flen) : "";
  return random.list(length - spaces, () => random.pick(letters)).join("") + " ".repeat(spaces) + excess;
}

/** A value that the column takes, though it may round or trim it. */
export function randomValue(random, { type }) {
  if (!hasFlag(type, Flag.notNull) && random.chance(0.2)) return null;
  const sign = hasFlag(type, Flag.unsigned) ? 1 : random.pick([1, -1]);
  const day = random.pick([daysFromCivil(1, 1, 1) + random.below(3_652_000), 11_016, -1, 0, random.below(20_000)]);
  const time = random.pick([0n, MICROS_PER_DAY - 1n, random.digits(11) % MICROS_PER_DAY]);
  if (integerBits(type)) return randomInteger(random, type);
  if (type.tp === Tp.decimal)
    return BigInt(sign) * random.digits(random.pick([1, 1 + random.below(Math.min(38, type.flen))]));
  if (type.tp === Tp.float) return Math.fround(sign * random.below(1e6) * 10 ** (random.below(40) - 20));
  if (type.tp === Tp.double) return random.pick([0, sign * random.below(1e9) * 10 ** (random.below(400) - 200)]);
  if (type.tp === Tp.date) return day;
  if (type.tp === Tp.datetime) return BigInt(day) * MICROS_PER_DAY + time;
  if (type.tp === Tp.timestamp) return BigInt(1 + random.below(24_800)) * MICROS_PER_DAY + time;
  return randomString(random, type);
}

function clockText(nanos) {
  if (nanos < 0n) return `-${clockText(-nanos)}`;
  const seconds = nanos / 10n ** 9n;
  return `${seconds / 3600n}:${(seconds / 60n) % 60n}:${seconds % 60n}.${String(nanos % 10n ** 9n).padStart(9, "0")}`;
}

/** For a session in UTC. */
export function literalSql(value, column) {
  if (value === null || typeof value === "boolean") return String(value);
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString("hex")}'`;
  if (column.type.tp === Tp.time) return quoted(clockText(value));
  if (column.type.tp === Tp.year || column.type.tp === Tp.bit) return String(value);
  const type = dataTypeOf(column, true);
  if (type.kind === "float" || type.kind === "double") return value.toExponential();
  return quoted(formatValue(value, type, TimeZone.find("UTC")));
}
