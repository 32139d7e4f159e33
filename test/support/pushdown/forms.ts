/** Each form of work, and where it runs. Real Spark's answers to them are in spark-answers.json. */

/** `checked` is a filter that the store applies and Tindra applies again. `tikv` is one that TiFlash is not given. */
export type Place = "store" | "tikv" | "checked" | "checked-tikv" | "here";

/** Its query gives one column of text, in any order. */
export type Form = Readonly<{ name: string; query: string; place: Place; zone: string }>;

type Lists = Readonly<Partial<Record<Place, readonly string[]>>>;

// prettier-ignore
const FILTERS: Lists = {
  store: [
    "flag", "NOT flag", "flag = (n > 0)", "flag IS NULL", "flag <=> NULL", "n <=> un", "NOT n <=> 7", "n = NULL OR n = 1",
    "n NOT IN (1, NULL)", "n IN (un, 3, big)", "n < un", "un > -1", "un IN (-1, 4294967295)", "ub > big", "ub >= 9223372036854775808",
    "ub IN (1, 18446744073709551615)", "n > 2.5", "big = 9007199254740992D", "yr = 24", "yr < 1970", "yr - 2024 < 0",
    "f = 0.1", "f = CAST(0.1 AS FLOAT)", "f IN (CAST(0.1 AS FLOAT), CAST(-0.0D AS FLOAT))", "f > x", "x = -0.0D", "f * 0D IN (0D, 5D)",
    "x + 1 > 1", "f * 2D > 1e38", "x / 4 = 0.125", "n / 2 = -3.5", "d > 1.499", "d * d > 2.249", "d = huge", "huge > 1e33BD", "un - 3 < 0",
    "n * n > 4611686014132420609", "big % 2 = -1", "-n > 2147483647", "abs(n) = 7",
    "span > 1000", "span = -1500000000", "span IS NULL", "span <= 3020399000000000",
    "s = 'a'", "s > 'a'", "s IN ('', 'a ', 'å𝄞b')", "s IS NOT NULL", "bin < X'6120'", "bin IN (X'', X'C3A5')", "CAST(s AS BINARY) = bin",
    "s LIKE '_'", "s LIKE '___'", "s LIKE '%\\\\%\\\\_'", "s LIKE '50!%_' ESCAPE '!'", "s LIKE 'a\\\\b' ESCAPE '!'", "s NOT LIKE 'a%'", "s LIKE ''",
    "startswith(s, 'a\\\\')", "endswith(s, '_')", "contains(s, '%')", "contains(s, '')", "latin LIKE '%é'",
    "day < DATE '2024-03-02'", "NOT day > DATE '1970-01-01'", "day != DATE '1970-01-01'", "day IS NULL", "day IS NOT NULL", "day <=> NULL",
    "NOT day <=> DATE '1970-01-01'", "day NOT IN (DATE '1970-01-01', DATE '2000-02-29')", "day = DATE '2024-02-29'", "day < DATE '+10000-01-01'",
    "day = DATE '0000-02-28'", "(day > DATE '2000-01-01' OR n = 0) IS NULL", "NOT (day > DATE '2000-01-01' AND n < 5)", "day < seen", "n IN (year(day), 0)",
    "seen > TIMESTAMP_NTZ '2024-02-29 23:59:59.999998'", "made > TIMESTAMP '1960-01-01'", "made <= TIMESTAMP '2024-03-01 07:59:59'", "made > seen",
    "year(day) = 2024", "date_add(day, 1) > DATE '9999-12-31'", "date_sub(day, 366) < DATE '0000-01-01'", "day + INTERVAL '1' DAY = DATE '2024-03-01'",
    "CASE WHEN n > 5 THEN d WHEN flag THEN 0 END >= 0", "if(day > DATE '2000-01-01', 1, 2) = 2", "coalesce(day, DATE '1999-01-01') < DATE '2000-01-01'",
  ],
  tikv: [
    "size = 'large'", "size < 'medium'", "size = '1'", "size IN ('small', 'huge')", "size LIKE '%a%e'", "size IS NULL", "bits > 255", "bits IN (48, 0)",
    "word = 9007199254740993", "span IN (0, 1000000000)", "d > 0.1D", "d / 3 = 0.5", "n div 2 = -3",
  ],
  checked: [
    "100 / n > 1", "id < 6 AND 100 / n > 1", "n != 0 AND 100 / n > 1", "n = 0 OR 100 / n > 1", "100 % n = 2", "id < 6 AND 100 % n = 2",
    "CASE WHEN n != 0 THEN 1 / n END < 0", "1 / nullif(n, 0) > 0", "big + 1 > 5", "id < 6 AND big + 1 > 5", "big * 2 < 0", "-big > 0", "abs(big) > 0",
    "id < 9 AND abs(big) = 5", "x * x > 1e300", "x + x > 1e308", "x - x = 0", "x * 2 > 1", "id != 8 AND 1e10 / x > 1e308", "n / x > 0",
    "CAST(n AS TINYINT) > 0", "id < 6 AND CAST(n AS TINYINT) > 0", "TRY_CAST(n AS SMALLINT) IS NULL", "CAST(d AS DECIMAL(3,1)) > 0",
    "upper(s) = 'STRASSE'", "lower(s) = ' ab '", "upper(s) != 'A'", "length(lower(s)) = 3", "s ILIKE '%AB%'",
    "date_add(day, CAST(n AS INT)) > day",
  ],
  "checked-tikv": ["1 / d > 0", "id != 8 AND 1 / d > 0.5", "7 div n > 0"],
  here: [
    "f + f > 1e38", "x < CAST('NaN' AS DOUBLE)", "x % 2 = 1", "wide > 1.5", "huge * 2 > 3", "span > 1", "span > n", "span + 1 > 1", "doc = '1'",
    "latin LIKE '_'", "length(latin) = 1", "s LIKE 'a\\\\b'", "s LIKE latin", "substring(s, -5, 3) = 'a'", "trim(BOTH 'a' FROM s) = ''", "instr(s, 'b') = 3",
    "CAST(n AS STRING) = '1'", "CAST(d AS INT) = 1", "year(date_add(day, 1)) = 10000", "add_months(day, 12) = DATE '2025-02-28'",
  ],
};

// prettier-ignore
const FILTERS_IN_A_ZONE: Lists = {
  store: ["made >= TIMESTAMP '2024-03-01'", "made < TIMESTAMP_NTZ '2024-03-01 00:00:00'", "hour(seen) = 2"],
  checked: [
    "CAST(made AS DATE) = DATE '2024-02-29'", "seen >= TIMESTAMP '2024-03-10 03:15:00'", "seen < TIMESTAMP '2024-11-03 01:15:00-08:00'",
    "NOT day < TIMESTAMP '2024-02-29'",
  ],
  here: ["hour(made) = 0", "month(made) = 2", "made > seen"],
};

/** As keys of groups, these show their very values. */
// prettier-ignore
const VALUES: Lists = {
  store: [
    "flag", "n", "un", "big", "ub", "f", "x", "d", "huge", "yr", "s", "bin", "day", "seen", "made", "n > 0", "flag AND n > 0", "flag OR day IS NULL",
    "n + un", "un - n", "n * 3", "n % 3", "big % -7", "big % -1", "-un", "abs(n)", "ub + 1", "ub % 10", "d + n", "d - 0.001", "d * d", "d % 0.4", "-d", "abs(d)",
    "n / 8", "-x", "abs(x)", "CAST(f AS DOUBLE)", "CAST(ub AS DOUBLE)", "CAST(d AS DECIMAL(9,1))", "CAST(d AS DECIMAL(12,4))", "CAST(flag AS INT)", "CAST(yr AS SMALLINT)",
    "year(day)", "quarter(day)", "month(seen)", "day(made)", "dayofweek(day)", "weekday(day)", "dayofyear(day)", "dayofyear(seen)", "hour(seen)", "minute(made)", "second(seen)",
    "datediff(day, DATE '2024-01-01')", "datediff(seen, day)", "date_add(day, 2)", "date_sub(day, 60)", "CAST(seen AS DATE)", "CAST(made AS DATE)",
    "CAST(day AS TIMESTAMP_NTZ)", "CAST(seen AS TIMESTAMP)",
    "length(s)", "octet_length(s)", "length(bin)", "substring(s, 2, 2)", "substring(s, 0, 1)", "substring(s, 3)", "substring(s, 2, -1)", "substring(s, -3)",
    "left(s, 1)", "right(s, 2)", "right(s, -1)", "concat(s, '-', s)", "trim(s)", "ltrim(s)", "rtrim(s)", "replace(s, 'a', '%å')", "replace(s, ' ')",
    "CASE WHEN flag THEN un WHEN n < 0 THEN n END", "CASE WHEN day > DATE '2000-01-01' THEN s ELSE 'none' END", "if(flag, d, ub)", "if(flag, x, 1)", "nullif(n, 7)",
    "coalesce(day, CAST(seen AS DATE), DATE '2001-01-01')", "coalesce(made, TIMESTAMP '1950-01-01')", "coalesce(date_add(day, 1), DATE '2001-01-01')", "coalesce(un, n, -1)",
  ],
  tikv: ["size", "bits", "word", "span", "coalesce(span, 0)", "bits - 1", "length(size)", "substring(bin, 2, 1)", "d / 7", "d / -0.16", "big div 10", "CAST(d AS DOUBLE)"],
  here: ["big + 1", "1 / n", "upper(s)", "wide", "doc", "if(flag, f, f + f)"],
};

// prettier-ignore
const AGGREGATES: Lists = {
  store: [
    ...["n", "un", "ub", "d", "yr"].flatMap((column) => ["sum", "avg", "min", "max", "count"].map((name) => `${name}(${column})`)),
    ...["flag", "big", "f", "x", "huge", "s", "bin", "day", "seen", "made"].flatMap((column) => ["min", "max", "count"].map((name) => `${name}(${column})`)),
    "sum(x)", "sum(if(id < 6, x, NULL))", "avg(if(id < 6, f, 0D))", "sum(d * d)", "sum(n * un % 10)", "count(*)", "count(n, day)", "count_if(day < DATE '2000-01-01')",
    "bool_and(flag)", "bool_or(n > 100)", "max(year(day))", "min(date_add(day, -100))", "sum(d) FILTER (WHERE flag)", "count(*) FILTER (WHERE day > DATE '2000-01-01')",
    "min(s) FILTER (WHERE n > 5)", "count(DISTINCT day)", "sum(if(n > 1e10, n, NULL))",
  ],
  tikv: [...["size", "bits", "word", "span"].flatMap((column) => ["min", "max", "count"].map((name) => `${name}(${column})`)), "sum(bits)", "avg(word)"],
  here: ["sum(span)", "sum(huge)", "max(wide)", "count(doc)", "sum(big * 2)", "sum(1 / n)"],
};

const inEveryOrder = (key: string): string[] =>
  ["", " DESC", " NULLS LAST", " DESC NULLS FIRST"].map((way) => key + way);

const ORDERS: Lists = {
  store: ["flag", "n", "ub", "f", "d", "s", "bin", "day", "made", "length(s)"].flatMap(inEveryOrder),
  tikv: ["size", "bits", "span"].flatMap(inEveryOrder),
  here: ["upper(s)", "doc"],
};

function formsOf(lists: Lists, label: string, query: (work: string) => string, zone = "UTC"): Form[] {
  return Object.entries(lists).flatMap(([place, works]) =>
    works.map((work) => ({ name: `${label} ${work}`, query: query(work), place: place as Place, zone })),
  );
}

const text = (value: string): string => `coalesce(CAST(${value} AS STRING), 'NULL')`;
const filtering = (condition: string): string => `SELECT ${text("id")} AS v FROM t WHERE ${condition}`;

export const FORMS: readonly Form[] = [
  ...formsOf(FILTERS, "WHERE", filtering),
  ...formsOf(FILTERS_IN_A_ZONE, "in Los Angeles, WHERE", filtering, "America/Los_Angeles"),
  ...formsOf(
    VALUES,
    "GROUP BY",
    (key) => `SELECT concat(${text("k")}, ':', c) AS v FROM (SELECT ${key} AS k, count(*) AS c FROM t GROUP BY 1)`,
  ),
  ...formsOf(AGGREGATES, "SELECT", (aggregate) => `SELECT ${text(aggregate)} AS v FROM t`),
  ...formsOf(
    ORDERS,
    "ORDER BY",
    (order) => `SELECT ${text("id")} AS v FROM (SELECT id FROM t ORDER BY ${order}, id LIMIT 5)`,
  ),
];

/** How an answer is recorded. */
export function summary(values: readonly string[]): string {
  return values.toSorted().join("|");
}
