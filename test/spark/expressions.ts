/** Seeded expressions over the edge values of every type. */
const cast = (type, ...texts) => texts.map((text) => `CAST('${text}' AS ${type})`);
const nines = (count) => "9".repeat(count);

const INTEGERS = [
  "0",
  "1",
  "-1",
  "3",
  "-7",
  "100",
  "2147483647",
  "-2147483648",
  "127Y",
  "-128Y",
  "5Y",
  "32767S",
  "12L",
  "9223372036854775807L",
  "-9223372036854775808L",
  "3037000500L",
];
const DECIMALS = [
  "0.5",
  "-2.5",
  "0.00",
  "1.005",
  "123456.789",
  "-0.000001",
  ...cast("DECIMAL(15,2)", "9999999999999.99", "-17.25"),
  ...cast("DECIMAL(18,0)", nines(18)),
  ...cast("DECIMAL(19,4)", "922337203685477.5808", "-922337203685477.5808"),
  ...cast("DECIMAL(30,10)", "12345678901234567890.0123456789", "3"),
  ...cast("DECIMAL(38,0)", nines(38), `-${nines(38)}`, "7"),
  ...cast("DECIMAL(38,18)", "1.333333333333333333", "-66666666666666666666.666666666666666667"),
  ...cast("DECIMAL(38,38)", `0.${nines(38)}`),
];
const REALS = [
  "0D",
  "1.5D",
  "-2.5D",
  "1E10",
  "1.0E-5",
  "1E300",
  "0.1F",
  "16777216F",
  ...cast("DOUBLE", "NaN", "-Infinity", "-0.0"),
];
const NUMBERS = [...INTEGERS, ...DECIMALS, ...REALS];
const TEXTS = [
  "''",
  "' '",
  "'a'",
  "'ab '",
  "'Añ𝄞b'",
  "'abcabcabcabcabcabcabcx'",
  "'a%'",
  "'%b_'",
  "'%c%x'",
  "'_'",
  "'a\\\\'",
];
const SPELLINGS = [
  "'12'",
  "' -3 '",
  "'1.5'",
  "'1e2'",
  "'.5'",
  "'+7'",
  "'300'",
  "'t'",
  "'NO'",
  "'inf'",
  "'1d'",
  "'2024'",
  "'2024-2-29'",
  "'2023-02-29'",
  "'2024-03-10 02:30:00'",
  "'2024-11-03T01:30:00.1234567'",
  "'2024-01-01 00:00:00+05:30'",
  "'2024-01-01 10'",
  "'1-2'",
];
const TIMES = [
  "DATE '1970-01-01'",
  "DATE '2024-01-31'",
  "DATE '1582-10-10'",
  "DATE '9999-12-31'",
  "DATE '2024-03-10'",
  "TIMESTAMP '2024-03-09 02:30:00'",
  "TIMESTAMP '2024-11-02 01:30:00.5'",
  "TIMESTAMP '1969-12-31 15:59:59.999999'",
  "TIMESTAMP '1800-01-01 00:00:00'",
  "TIMESTAMP_NTZ '2024-03-10 02:30:00'",
  "TIMESTAMP_NTZ '1900-02-28 23:59:59.25'",
];
const INTERVALS = [
  "INTERVAL '1' YEAR",
  "INTERVAL '-13' MONTH",
  "INTERVAL '2-5' YEAR TO MONTH",
  "INTERVAL '1' DAY",
  "INTERVAL '-25' HOUR",
  "INTERVAL '1 02:03:04.5' DAY TO SECOND",
  "INTERVAL '90:30' MINUTE TO SECOND",
];
const OTHERS = ["NULL", "true", "false", "X'41'", "CAST(NULL AS INT)", "CAST(NULL AS STRING)"];
const ANY = [...NUMBERS, ...TEXTS, ...SPELLINGS, ...TIMES, ...INTERVALS, ...OTHERS];
const SMALL = ["0", "1", "2", "-1", "-3", "5", "30"];
const TYPES = [
  "BOOLEAN",
  "TINYINT",
  "SMALLINT",
  "INT",
  "BIGINT",
  "FLOAT",
  "DOUBLE",
  "DECIMAL(5,2)",
  "DECIMAL(18,0)",
  "DECIMAL(38,10)",
  "STRING",
  "DATE",
  "TIMESTAMP",
  "TIMESTAMP_NTZ",
  "INTERVAL MONTH",
  "INTERVAL DAY TO SECOND",
];
const COMPARISONS = ["=", "!=", "<", "<=", ">", ">=", "<=>"];

/** How many to make, the text with a `?` for each choice, and the choices. */
const SHAPES = [
  [900, "? ? ?", NUMBERS, ["+", "-", "*", "/", "%", "div"], NUMBERS],
  [500, "? ? ?", DECIMALS, ["+", "-", "*", "/", "%"], DECIMALS],
  [250, "? ? ?", NUMBERS, COMPARISONS, NUMBERS],
  [250, "? ? ?", ANY, [...COMPARISONS, "+", "-", "*", "/", "&", "||"], ANY],
  [250, "? ? ?", [...TIMES, ...INTERVALS], ["+", "-", "<", "="], [...TIMES, ...INTERVALS, "3", "NULL"]],
  [80, "? ? ?", INTERVALS, ["*", "/"], NUMBERS],
  [900, "?(? AS ?)", ["CAST", "CAST", "TRY_CAST"], ANY, TYPES],
  [150, "?(?)", ["abs", "negative", "floor", "ceil", "round", "sign", "sqrt"], NUMBERS],
  [150, "round(?, ?)", NUMBERS, SMALL],
  [150, "?(?, ?, ?)", ["coalesce", "least", "greatest"], [...NUMBERS, "NULL"], NUMBERS, NUMBERS],
  [100, "? IN (?, ?)", NUMBERS, NUMBERS, [...NUMBERS, "NULL"]],
  [100, "substring(?, ?, ?)", TEXTS, SMALL, SMALL],
  [120, "? LIKE ?", TEXTS, TEXTS],
  [120, "?(?, ?)", ["startswith", "endswith", "contains", "instr", "replace", "concat", "nullif"], TEXTS, TEXTS],
  [60, "?(?, ?)", ["left", "right", "repeat"], TEXTS, SMALL],
  [60, "?(?)", ["length", "octet_length", "upper", "lower", "trim", "rtrim"], ANY],
  [120, "?(?)", ["year", "quarter", "month", "day", "dayofweek", "dayofyear", "hour", "minute", "second"], TIMES],
  [60, "?(?, ?)", ["date_add", "date_sub", "add_months"], TIMES, SMALL],
];

export function randomExpressions(seed) {
  let state = seed;
  const pick = (choices) => choices[(state = (state * 48271) % 2147483647) % choices.length];
  const made = SHAPES.flatMap(([count, shape, ...choices]) =>
    Array.from({ length: count }, () => {
      let slot = 0;
      return shape.replaceAll("?", () => pick(choices[slot++]));
    }),
  );
  return [...new Set(made)];
}
