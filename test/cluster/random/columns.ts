/**
 * Random column types with their edge values, as TiDB's SQL. `read` is TiDB's own expression for the value that the
 * manual says Tindra reads, and `twin` a type that holds it: together they are the differences of dialect in types.
 */

export const quote = (text) => `'${text.replaceAll("\\", "\\\\").replaceAll("'", "''").replaceAll("\0", "\\0")}'`;

export const COLLATIONS = [
  "utf8mb4_bin",
  "utf8mb4_general_ci",
  "utf8mb4_unicode_ci",
  "utf8mb4_0900_ai_ci",
  "utf8mb4_0900_bin",
];
const NARROW_COLLATIONS = ["utf8_bin", "utf8_general_ci", "utf8_unicode_ci", "ascii_bin", "latin1_bin"];
const BYTEWISE = "utf8mb4_0900_bin";

export const ASCII = [
  "",
  " ",
  "a",
  "A",
  "a ",
  "a\t",
  "a\0",
  "ab",
  "aB",
  "ab ",
  "abc",
  "b",
  "B  ",
  "ss",
  "z",
  "~",
  "50%",
  "a_c",
  "a\\c",
  "it's",
  " a",
  "abcdefgh",
  "abcdefghi",
];
const PLANE_0 = [
  "á",
  "Á",
  "à",
  "a\u0301",
  "ß",
  "ẞ",
  "æ",
  "ae",
  "å_",
  "ı",
  "İ",
  "ǆ",
  "ﬃ",
  "中",
  "中文",
  "\u00a0",
  "a\u200b",
  "\uffff",
];
const SUPPLEMENTARY = ["😀", "😁", "a😀", "𝐀"];
export const textsOf = (collation) =>
  /^(ascii|latin1)/.test(collation)
    ? ASCII
    : [...ASCII, ...PLANE_0, ...(collation.startsWith("utf8_") ? [] : SUPPLEMENTARY)];

const BYTES = [
  "",
  "00",
  "0000",
  "20",
  "61",
  "6100",
  "6120",
  "41",
  "7f",
  "80",
  "ff",
  "ffff",
  "ff00",
  "c3a5",
  "0102030405060708",
  "010203040506070809",
];
const DAYS = [
  "0001-01-01",
  "1000-01-01",
  "1582-10-10",
  "1969-12-31",
  "1970-01-01",
  "2019-12-31",
  "2020-01-01",
  "2020-02-29",
  "2021-03-14",
  "9999-12-31",
];
const ZERO_DAYS = ["0000-00-00", "2020-00-10", "2020-05-00"];
const CLOCKS = ["00:00:00", "00:00:00.000001", "12:34:56.789", "23:59:59", "23:59:58.999999"];
const INSTANTS = [
  "1970-01-01 00:00:01",
  "1986-01-01 00:00:00",
  "2019-12-31 23:59:59.999",
  "2020-01-01 00:00:00",
  "2020-01-01 07:59:59.5",
  "2021-03-14 09:59:59",
  "2021-03-14 10:00:00",
  "2021-07-01 18:15:00.123456",
  "2038-01-19 03:14:07",
];
const JSONS = [
  "null",
  "true",
  "0",
  "-1",
  "18446744073709551615",
  "1.5",
  "1e300",
  '""',
  '"å\\n\\"😀"',
  "[]",
  "{}",
  '[1, [2, {"b": null, "aa": 1.0}]]',
];

const validDate = (name) => `IF(month(${name}) > 0 AND day(${name}) > 0, ${name}, NULL)`;
const asText = (name) => `CAST(${name} AS CHAR)`;
const text = (collation) => ({ family: "text", collation, twin: `VARCHAR(300) COLLATE ${collation}` });

function integer(random) {
  const [name, bits] = random.pick([
    ["TINYINT", 8n],
    ["SMALLINT", 16n],
    ["MEDIUMINT", 24n],
    ["INT", 32n],
    ["INT", 32n],
    ["BIGINT", 64n],
    ["BIGINT", 64n],
  ]);
  const [unsigned, half] = [random.chance(0.4), 1n << (bits - 1n)];
  const edges = unsigned ? [half - 1n, half, 2n * half - 1n] : [-half, -7, -1, half - 1n];
  const ddl = name + (unsigned ? " UNSIGNED" : "");
  const values = [...edges, 0, 1, 2, 3, 7, 100].map(String);
  const typed =
    unsigned && bits === 64n ? { family: "decimal", twin: "DECIMAL(20,0)" } : { family: "integer", twin: "BIGINT" };
  return { ddl, values, ...typed, isSmall: bits < 64n, partitionBy: "integer" };
}

function decimal(random, { wideDecimalsAsText }) {
  const precision = random.pick([1, 5, 9, 10, 18, 19, 27, 38, 39, 65]);
  const scale = random.below(Math.min(precision, 30) + 1);
  const isText = precision > 38 && wideDecimalsAsText;
  const digits = isText ? precision : Math.min(precision, 38);
  const written = (unscaled) => {
    const all = String(unscaled).padStart(scale + 1, "0");
    return scale === 0 ? all : `${all.slice(0, -scale)}.${all.slice(-scale)}`;
  };
  const sizes = [1n, 10n ** BigInt(digits) - 1n, random.digits(digits), random.digits(Math.min(digits, scale + 1))].map(
    written,
  );
  const column = { ddl: `DECIMAL(${precision},${scale})`, values: ["0", ...sizes, ...sizes.map((size) => `-${size}`)] };
  if (isText) return { ...column, ...text(BYTEWISE), read: asText };
  return { ...column, family: "decimal", twin: column.ddl, digits, scale, isSmall: precision <= 10 };
}

function floating(random) {
  const isSmall = random.chance(0.5);
  const isFloat = random.chance(0.4);
  const extremes = isFloat
    ? ["3.4e38", "-1.2e-38", "16777217"]
    : ["1.7976931348623157e308", "-1e300", "5e-324", "9007199254740993"];
  const values = ["0", "1", "-1.5", "0.25", "100", ...(isSmall ? [] : ["0.1", ...extremes])];
  return { ddl: isFloat ? "FLOAT" : "DOUBLE", values, family: "double", twin: "DOUBLE", isFloat, isSmall };
}

function string(random, { newCollations }) {
  const collation = random.pick(random.chance(0.75) ? COLLATIONS : NARROW_COLLATIONS);
  const type = random.pick(["CHAR(9)", "VARCHAR(9)", "VARCHAR(9)", "VARCHAR(200)", "TEXT"]);
  const values = random.some(textsOf(collation), 25).map(quote);
  const keys = type === "TEXT" ? { prefix: "always" } : { prefix: "maybe", partitionBy: "text" };
  return { ddl: `${type} COLLATE ${collation}`, values, ...text(newCollations ? collation : BYTEWISE), ...keys };
}

function binary(random) {
  const ddl = random.pick(["BINARY(9)", "VARBINARY(9)", "BLOB"]);
  const values = BYTES.map((hex) => `x'${hex}'`);
  return { ddl, values, family: "binary", twin: "VARBINARY(99)", prefix: ddl === "BLOB" ? "always" : "maybe" };
}

function moment(random, { oddValues }) {
  const fraction = `(${random.pick([0, 0, 1, 3, 6])})`;
  const days = oddValues && random.chance(0.5) ? [...DAYS, ...ZERO_DAYS] : DAYS;
  const column = random.pick([
    { ddl: "DATE", family: "date", values: days, partitionBy: "date" },
    {
      ddl: `DATETIME${fraction}`,
      family: "datetime",
      values: days.map((day) => `${day} ${random.pick(CLOCKS)}`),
      partitionBy: "date",
    },
    {
      ddl: `TIMESTAMP${fraction}`,
      family: "timestamp",
      values: days === DAYS ? INSTANTS : [...INSTANTS, "0000-00-00"],
    },
  ]);
  return { ...column, values: column.values.map(quote), twin: column.ddl, read: validDate };
}

function listed(random, { oddValues, newCollations }) {
  const collation = random.pick(COLLATIONS);
  const [type, values] = random.pick([
    ["ENUM", ["z", "B", "a", "å b", "10", ...(oddValues ? ["not a member"] : [])]],
    ["SET", ["", "z", "a", "z,a", "B,10", "z,B,a,å b,10"]],
  ]);
  const ddl = `${type}('z','B','a','å b','10') COLLATE ${collation}`;
  return {
    ddl,
    values: values.map(quote),
    ...text(newCollations ? collation : BYTEWISE),
    read: (name) => `concat(${name}, '')`,
  };
}

function other(random, { tinyint1AsInteger }) {
  const number = { family: "integer", twin: "BIGINT" };
  const bits = random.pick([1, 7, 8, 9, 33, 63]);
  const times = ["-838:59:59", "-00:00:00.5", "-01:00:00", "00:00:00", "12:34:56.789012", "838:59:59"];
  const microseconds = (name) =>
    `(hour(${name}) * 3600 + minute(${name}) * 60 + second(${name})) * 1000000 + microsecond(${name})`;
  const unkeyed = { ...text(BYTEWISE), read: asText, isKeyless: true };
  return random.pick([
    tinyint1AsInteger
      ? { ddl: "TINYINT(1)", values: ["0", "1", "2", "-128"], ...number, isSmall: true }
      : { ddl: "BOOLEAN", values: ["0", "1"], family: "boolean", twin: "TINYINT" },
    {
      ddl: "YEAR",
      values: ["0", "1901", "2000", "2020", "2155"],
      ...number,
      isSmall: true,
      read: (name) => `${name} + 0`,
    },
    {
      ddl: `BIT(${bits})`,
      values: [0n, 1n, 1n << BigInt(bits - 1), (1n << BigInt(bits)) - 1n].map(String),
      ...number,
      read: (name) => `${name} + 0`,
    },
    {
      ddl: `TIME(${random.pick([0, 3, 6])})`,
      values: times.map(quote),
      ...number,
      read: (name) => `(${microseconds(name)}) * IF(${asText(name)} LIKE '-%', -1000, 1000)`,
    },
    { ddl: "JSON", values: JSONS.map(quote), ...unkeyed },
    { ddl: "VECTOR", values: ["[]", "[0]", "[1.5,-2,3e10]", "[0.1,1e-20]"].map(quote), ...unkeyed },
  ]);
}

export function randomColumn(random, name, options) {
  const kinds = [
    integer,
    integer,
    decimal,
    floating,
    string,
    string,
    string,
    binary,
    moment,
    moment,
    listed,
    other,
    other,
  ];
  return { name, read: (same) => same, notNull: random.chance(0.25), ...random.pick(kinds)(random, options) };
}

/** Numbers the rows, so that an order can be total. */
export const ROW_NUMBER = {
  name: "n",
  ddl: "INT",
  family: "integer",
  twin: "BIGINT",
  isSmall: true,
  notNull: true,
  partitionBy: "integer",
  read: (same) => same,
};
