/** Stored text has MySQL's meaning. Each expression is read through a view, by TiDB and by Tindra. */
import { beforeAll, expect, test } from "vitest";
import { useBothSides } from "./judge.ts";
import { COLUMNS, listed, ROWS } from "./values.ts";

const { tidb, tindra, answers } = useBothSides();
beforeAll(async () => {
  await tidb(`CREATE TABLE t (${COLUMNS})`);
  await tidb(`INSERT INTO t VALUES ${ROWS}`);
});

const EXACT = {
  precedence: String.raw`
    i = 1 OR n = 2 AND u = 7; NOT i = 1 AND n = 2 OR flag; i XOR n AND u OR d; i = 1 XOR n = 2; NOT i BETWEEN -7 AND 0
    i BETWEEN -7 AND 0 AND n NOT BETWEEN 1 AND 2 OR flag; !i = 0; -i * 2 - -n; i + n * 3 DIV 2 % 5; i - n - 1; i = 1 = flag
    id | 1 & 2 << 1; id ^ 1 * 2; id + 1 << 2; ~id; i & u; (i > 0) + (n > 0); i + 1 IS NULL; i IS NOT TRUE; i <=> n; NULL <=> i`,
  literals: String.raw`
    123456789012345678901234567.0123456789; 9007199254740993; 18446744073709551615; -9223372036854775808; 0.10; 1e-3; TRUE
    'a\\b''c\n\0\%"'; _utf8'é'; _binary'ab' = bytes; DATE '2020-02-29'; TIMESTAMP '2020-02-29 01:02:03.40'; 'a' = 'a '
    _latin1'a' = 'a '; ci = _latin1'AB'; flag = b'1'; i IN (0x01, b'0'); id & 0x06; d > 0x02; x'41'`,
  unsigned: String.raw`
    cast(u + 0 AS SIGNED); cast(1 * u AS SIGNED); cast(u % 18446744073709551615 AS SIGNED); cast(u + 0.0 AS SIGNED); (u + 0) | 1
    cast(if(flag, u, NULL) AS SIGNED); cast(if(flag, u, 0) AS SIGNED); cast(coalesce(u, u) AS SIGNED); cast(floor(u) AS SIGNED)
    cast(greatest(u, u) AS SIGNED); cast(18446744073709551615 AS SIGNED); cast(-18446744073709551615 AS SIGNED); u DIV 1.5`,
  "text as a date": String.raw`
    day = '20200131'; at > '2020-02-29 23:59'; at >= '2020-02-29T00:00:00'; date_format(day, '%Y-%m-01') < day
    cast(concat(date(at), 'T01:02:03Z') AS DATETIME); cast(concat(at) AS DATE); date(concat(at)); cast(concat(at) AS DATETIME(2))
    cast('2020-01-31 23:59:59.7' AS DATE); year(concat(at)); coalesce(date(ts), '1970-01-01') < at; concat(at) = at; day > ci
    datediff(date_format(day, '%Y%m01'), day); date_format(concat(at), '%T.%f'); cast(if(flag, '0000-00-00', '') AS DATE)`,
  arithmetic: String.raw`
    i / n; 1 / 3 * 3; i / 3 * 1000000; d / 7; p / 3; p / d; d / p; i / 3 / 7; d / n * 100; i / 3 = 0.3333; u / 2; f / n; i / 0
    i DIV n; d DIV 0.3; u DIV 2; i % n; d % 0.7; MOD(f, 2); u % 10; d * p; d + p; u + 0; u * 1.5; f + d; num + 1; flag + 1; y + 1
    abs(i); -d; -(u % 9); sign(d); round(d); round(d, 1); round(p, 7); round(i / 3, 2); round(f); round(f / 3, 2); truncate(p, 2)
    truncate(i, -1); floor(d); ceil(p); floor(f); floor(i / 2); sqrt(f); greatest(i, n); least(d, p, 1) + 0.00000; greatest(s, 'b')`,
  comparison: String.raw`
    num = 12.5; num > i; s = 0; i = '1'; n = '3.0'; d = '2.5'; i = '1x'; u > i; u = '18446744073709551615'; f = d; ci = 'ab'; s = ci
    bytes = 'a'; day = '2020-01-31'; day < '2020-01-31 00:00:01'; day < at; ts > '2021-01-01'; ts < at; e = 'small'; y > 2000
    i IN (1, NULL); i NOT IN (1, 2.5); num IN (7, 'abc'); ci IN ('ab', 'c'); day IN ('2020-01-31', '1999-12-31'); span = span
    day BETWEEN '2000-01-01' AND '2020-01-31'; s LIKE '%\%%'; s LIKE '%\\\\c'; s LIKE '\s%'; s NOT LIKE '%|_%' ESCAPE '|'
    ci LIKE 'a_'; s LIKE concat('%', ci, '%'); i LIKE '%7'; NOT num; NOT d
    id + 9007199254740992 BETWEEN 1 AND '9007199254740992'; id + 9007199254740992 = '9007199254740992'; if(flag, e, 'x') = 'large'`,
  choices: String.raw`
    if(i, 'yes', 'no'); if(flag, i, d); if(flag, i, s); if(i > 0, day, at); if(flag, i, d) / 3; if(flag, f, i); if(flag, day, 'x')
    ifnull(i, 0.5); ifnull(s, 0); coalesce(d, p, 0) + 0.00000; coalesce(d, 0) / 7; coalesce(e, 'none'); nullif(i, 1); d / nullif(n, 0)
    CASE WHEN i = 1 OR n = 2 AND flag THEN 'a' WHEN d THEN 1 END; CASE num WHEN 7 THEN 1 WHEN 'abc' THEN 2 ELSE 0 END
    if(flag, i / 3, f); ifnull(i / 3, f); sqrt(id / 3); id / 3 IN (0.3333, 1); id / 3 BETWEEN 0.33331 AND f; nullif(id / 3, 0.3333)
    round(greatest(id / 3, 0.33331) * 3, 6); if(id / 30000000, 1, 0); (id / 3) DIV 0.33333; id / 3 % 0.1 * 100000; abs(-id / 3) * 3; p * p / 7
    CASE WHEN n = 0 THEN 0 ELSE i / n END; CASE WHEN i THEN CASE e WHEN 'small' THEN i > 0 END ELSE flag END; ifnull(j, j)`,
  text: String.raw`
    concat(s, '-', i, d, u); concat(day, at, ts); concat(flag, i > 0, e); concat_ws(',', s, NULL, i); length(s); char_length(s)
    length(bytes); length(i); upper(s); lower(s); trim(s); ltrim(s); rtrim(s); trim(LEADING '0' FROM num); trim('ab' FROM ci)
    substring(s, 0); substring(s, 2); substring(s, -3, 2); substring(s, -30); substring(s, 2, -1); substr(s, i, n); left(s, i)
    right(s, 3); right(s, 0); substring_index(s, ',', 2); substring_index(s, ',', -1); substring_index('aaa', 'aa', -1)
    replace(ci, 'a', 'x'); replace(s, '', 'x'); lpad(i, 5, '0'); rpad(s, 9, 'ab'); lpad(s, -1, 'x'); lpad(s, 9, ''); reverse(s)
    instr(s, 'a'); locate(',', s); locate('', s); md5(s); sha1(i); upper(ci) = 'ab'; concat(ci, 'x') = 'ABX'
    lpad('a', 2, ci) = 'AA'; rpad('a', 2, ci) = 'AA'; trim(ci FROM 'x') = 'X'`,
  dates: String.raw`
    year(day); month(at); day(ts); quarter(day); dayofweek(day); weekday(at); dayofyear(day); weekofyear(day); hour(at); second(at)
    hour(day); date(at); last_day(day); datediff(day, at); to_days(day); extract(YEAR_MONTH FROM at); extract(DAY FROM day)
    day + INTERVAL 1 MONTH; day - INTERVAL 1 YEAR; day + INTERVAL 1 DAY; day + INTERVAL id HOUR; at + INTERVAL '2' WEEK
    ts - INTERVAL 90 MINUTE; adddate(day, -3); timestampdiff(MONTH, at, day); timestampdiff(DAY, day, ts); timestampdiff(YEAR, day, at)
    date_format(at, '%Y-%m-%d %H:%i:%s.%f'); date_format(at, '%a %b %c %D %e %h %I %j %k %l %M %p %r %S %T %W %w %y %% %q')
    monthname(day); dayname(day); unix_timestamp(ts); day < curdate(); ts < now() - INTERVAL 1 DAY; year(current_date) > 2000`,
  casts: String.raw`
    cast(num AS SIGNED); cast(d AS SIGNED); cast(f AS SIGNED); cast(u AS SIGNED); cast(i AS UNSIGNED); cast(num AS UNSIGNED)
    cast(d AS UNSIGNED); cast(d AS DECIMAL(4,1)); cast(num AS DECIMAL(6,2)); cast(f AS DECIMAL(10,3)); cast(i / 3 AS DECIMAL(20,6))
    cast(i AS DECIMAL); cast(d AS DOUBLE); cast(i AS CHAR); cast(s AS CHAR(3)); convert(d, CHAR); cast(at AS DATE)
    cast(at AS DATETIME); cast(at AS DATETIME(2)); cast(day AS DATETIME); cast(ci AS CHAR) = 'ab'; cast(upper(ci) AS CHAR) = ci
    cast(i / 3 AS DOUBLE); i / 3 + f; i / 3 > 0.33331e0`,
  json: String.raw`
    j; j->'$.a'; j->>'$.name'; j->'$.b'; j->>'$.b.c[1]'; j->'$.b.c[2]."k,:"'; j->'$[1][0]'; j->'$[0]'; j->>'$'; j->'$.none'
    j->>'$.name' = 'Zoë'; j->>'$.a' > 0; j->'$.a' + 1; j->'$.t' IS NULL; cast(j->'$.a' AS SIGNED); cast(j->'$.n' AS SIGNED)
    cast(j->>'$.n' AS DECIMAL(5,2)); cast(j AS CHAR); json_length(j); json_length(j, '$.b.c')`,
};

let views = 0;
async function viewOf(expression: string) {
  const name = `v${++views}`;
  await tidb(`CREATE VIEW ${name} AS SELECT id, ${expression} AS x FROM t`);
  return `SELECT id, x FROM ${name} ORDER BY id`;
}

test.each(Object.entries(EXACT).flatMap(([kind, text]) => listed(text).map((expression) => [kind, expression])))(
  "%s: %s",
  async (_, expression) => {
    const [ours, theirs] = await answers(await viewOf(expression));
    expect(ours).toEqual(theirs);
  },
);

test.each([
  ["e + 0", "ENUM as a number"],
  ["span + 1", "TIME as a number"],
  ["day + 1", "DATE as a number"],
  ["if(flag, e, 'x') + 0", "ENUM or a SET as a number"],
  ["nullif(e, 'small') = 2", "ENUM or a SET as a number"],
  ["day > num", "as a date"],
  ["day > '2020-02-30'", "'2020-02-30' as a date"],
  ["s = _latin1'é'", "character set LATIN1"],
  ["y = 20", "Comparing values of type YEAR"],
  ["j->'$.a' = 2.5", "Comparing values of type JSON"],
  ["j->'$.b.*'", "JSON path '$.b.*'"],
  ["concat(i / 3)", "quotient"],
  ["i / 3 * 2 + f", "as a DOUBLE"],
  ["concat(f)", "DOUBLE as text"],
  ["coalesce(i, d) / 3", "scale differs"],
  ["x'41' + 0", "HEXADECIMAL LITERAL"],
  ["minute('2020-01-01')", "STRING as a time of day"],
  ["x'41' = s", "HEXADECIMAL LITERAL"],
  ["if(flag, x'41', x'42') = 65", "HEXADECIMAL LITERAL"],
  ["s REGEXP 'a'", "REGEXP"],
  ["week(day)", "WEEK"],
  ["date_format(day, '%v')", "with a week"],
  ["cast(s AS TIME)", "CAST AS TIME"],
  ["row_number() OVER (ORDER BY i)", "window function"],
  ["i > ALL (SELECT n FROM t)", "ALL (SELECT"],
  ["(SELECT group_concat(s) FROM t)", "GROUP_CONCAT"],
  ["uuid()", "UUID()"],
])("%s is refused by name", async (expression, name) => {
  const error = await tindra(await viewOf(expression)).catch((thrown) => thrown);
  expect(error.code).toBe("UNSUPPORTED_FEATURE");
  expect(error.message).toContain(name);
  expect(error.message).toContain("through TiDB");
});
