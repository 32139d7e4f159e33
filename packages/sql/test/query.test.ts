import { INT, literal, STRING } from "@tindra/core";
import { describe, expect, test } from "vitest";
import { parse } from "../src/index.ts";
import { failure } from "./support.ts";

function prefixForm(node) {
  if (node.literal) return String(node.literal.value);
  if (node.kind === "column") return node.parts.join(".");
  if (node.kind === "cast") return `(cast ${prefixForm(node.operand)})`;
  if (node.kind === "subquery") return `(${[node.form, ...node.args.map(prefixForm)].join(" ")})`;
  return `(${node.operator ?? node.name} ${node.args.map(prefixForm).join(" ")})`;
}

const firstItem = (text, parameters = undefined) => parse(`SELECT ${text}`, parameters).query.items[0];

describe("expressions", () => {
  test.each([
    ["a = 1 OR b = 2 AND c = 3", "(or (= a 1) (and (= b 2) (= c 3)))"],
    ["NOT a = 1 AND b", "(and (not (= a 1)) b)"],
    ["a - b - c * d", "(- (- a b) (* c d))"],
    ["a | b ^ c & d + e", "(| a (^ b (& c (+ d e))))"],
    ["-a::INT", "(negative (cast a))"],
    ["a -1", "(- a 1)"],
    ["a BETWEEN 1 AND 2 AND b", "(and (between a 1 2) b)"],
    ["a NOT IN (1, 2)", "(not (in a 1 2))"],
    ["a = b IS NULL", "(isnull (= a b))"],
    ["a IS DISTINCT FROM b", "(not (<=> a b))"],
    ["a IS NOT FALSE", "(not (<=> a false))"],
    ["a LIKE b || '%' ESCAPE '!'", "(like a (|| b %) !)"],
    ["(a, b) IN (SELECT 1, 2)", "(in a b)"],
    ["((SELECT 1) + 2)", "(+ (scalar) 2)"],
    ["((SELECT 1) UNION (SELECT 2))", "(scalar)"],
    ["EXTRACT(YEAR FROM d)", "(extract YEAR d)"],
    ["SUBSTRING(s FROM 2 FOR 3)", "(substring s 2 3)"],
    ["TRIM(LEADING 'x' FROM s)", "(ltrim x s)"],
    ["interval + date * left(end, 1)", "(+ interval (* date (left end 1)))"],
    ["t.1st + `a b`.`c``d`", "(+ t.1st a b.c`d)"],
  ])("%s", (text, expected) => expect(prefixForm(firstItem(text).expression)).toBe(expected));

  test("spans cover brackets and count UTF-16 units", () => {
    const text = "SELECT '𝄞', (a + b) * c AS x";
    const { expression, alias } = parse(text).query.items[1];
    const covered = ({ span }) => text.slice(span.start, span.end);
    expect([expression, expression.args[0], alias].map(covered)).toEqual(["(a + b) * c", "a + b", "x"]);
  });
});

describe("parameters", () => {
  const [one, text] = [literal(1, INT), literal("' OR 1 = 1 --", STRING)];

  test("are bound by position or by name, as values", () => {
    expect(firstItem("? = ?", [one, text]).expression.args.map((each) => each.literal)).toEqual([one, text]);
    expect(firstItem(":a::INT", new Map([["a", text]])).expression.operand.literal).toBe(text);
  });

  test("may stand for a string of the grammar", () => {
    expect(parse("SHOW TABLES LIKE ?", [text]).pattern).toBe(text.value);
  });

  test.each([
    ["SELECT ?, ?", [one], "UNBOUND_SQL_PARAMETER"],
    ["SELECT :b", new Map([["a", one]]), "UNBOUND_SQL_PARAMETER"],
    ["SELECT :a", [one], "UNBOUND_SQL_PARAMETER"],
    ["SELECT '?'", [one], "INVALID_SQL_ARG"],
  ])("%s needs matching values", (sql, values, code) => {
    expect(failure(sql, () => parse(sql, values)).code).toBe(code);
  });
});

describe("syntax errors", () => {
  test.each([
    ["SELEC 1", "SELEC", "SELECT"],
    ["SELECT * FORM t", "FORM", "FROM"],
    ["SELECT a FORM t", "FORM", "FROM"],
    ["SELECT a FROM t WHER a = 1", "WHER", "WHERE"],
    ["SELECT a FROM t GRUOP BY a", "GRUOP", "GROUP"],
    ["SELECT a FROM t ORDER BY a DECS", "DECS", "DESC"],
    ["SELECT a FROM t LEFT JION u ON b", "JION", "JOIN"],
    ["INSERT INOT t VALUES (1)", "INOT", "INTO"],
    ["CREATE TABEL t (a INT)", "TABEL", "TABLE"],
  ])("%s", (text, at, keyword) => {
    expect(failure(text, parse)).toEqual({
      code: "PARSE_SYNTAX_ERROR",
      at,
      detail: expect.stringContaining(`\`${keyword}\``),
    });
  });

  test.each([
    ["SELECT a, FROM t", "PARSE_SYNTAX_ERROR", "FROM"],
    ["SELECT * FROM a OUTER JOIN b", "PARSE_SYNTAX_ERROR", "OUTER"],
    ["SELECT (1", "PARSE_SYNTAX_ERROR", ""],
    ["SELECT 'open", "PARSE_SYNTAX_ERROR", "'"],
    ["SELECT 1; SELECT 2", "PARSE_SYNTAX_ERROR", "SELECT"],
    ["SELECT 1 # 2", "PARSE_SYNTAX_ERROR", "#"],
    ["SELECT 1 /* open", "UNCLOSED_BRACKETED_COMMENT", "/"],
    ["-- nothing\n;", "PARSE_EMPTY_STATEMENT", undefined],
  ])("%s", (text, code, at) => expect(failure(text, parse)).toMatchObject({ code, at }));
});

test.each([
  ["SELECT sum(a) OVER (PARTITION BY b) FROM t", "OVER"],
  ["SELECT sum(a) OVER w FROM t", "OVER"],
  ["SELECT a FROM t GROUP BY ROLLUP (a)", "ROLLUP"],
  ["SELECT a FROM t GROUP BY a WITH CUBE", "CUBE"],
  ["SELECT a FROM t LATERAL VIEW explode(b) v", "LATERAL VIEW"],
  ["SELECT a FROM t, LATERAL (SELECT 1)", "LATERAL"],
  ["SELECT a FROM t TABLESAMPLE (5 ROWS)", "TABLESAMPLE"],
  ["SELECT a FROM t PIVOT (sum(a) FOR b IN (1))", "PIVOT"],
  ["SELECT a FROM t AS u PARTITION (p0)", "PARTITION"],
  ["SELECT a FROM t AS u TIMESTAMP AS OF '2020-01-01'", "TIMESTAMP AS OF"],
  ["SELECT a FROM t SORT BY a", "SORT BY"],
  ["SELECT a FROM t QUALIFY a", "QUALIFY"],
  ["SELECT a[0] FROM t", "subscript"],
  ["SELECT a = ANY (SELECT 1)", "ANY"],
  ["SELECT CAST(a AS ARRAY<INT>)", "ARRAY"],
  ["WITH RECURSIVE r AS (SELECT 1) SELECT 1", "RECURSIVE"],
  ["UPDATE t SET a = 1 LIMIT 1", "LIMIT"],
  ["INSERT OVERWRITE t PARTITION (p) SELECT 1", "PARTITION"],
  ["INSERT INTO t VALUES (1) ON DUPLICATE KEY UPDATE a = 1", "ON DUPLICATE"],
  ["DELETE FROM t LIMIT 1", "LIMIT"],
  ["DELETE FROM t PARTITION (p0)", "PARTITION"],
])("%s is refused by name", (text, name) => {
  expect(failure(text, parse)).toMatchObject({ code: "UNSUPPORTED_FEATURE", detail: expect.stringContaining(name) });
});

describe("size", () => {
  const many = 50_000;
  const repeat = (item, separator) => Array(many).fill(item).join(separator);

  test("long lists stay flat", () => {
    expect(firstItem(repeat("a = 1", " OR ")).expression.args).toHaveLength(many);
    expect(firstItem(`a IN (${repeat("1", ",")})`).expression.args).toHaveLength(many + 1);
    expect(parse(repeat("SELECT 1", " UNION ALL ")).query.inputs).toHaveLength(many);
    expect(parse(`VALUES ${repeat("(1, 'a')", ",")}`).query.rows).toHaveLength(many);
  });

  test.each([
    ["brackets", `SELECT ${repeat("(", "")}1${repeat(")", "")}`],
    ["subqueries", repeat("SELECT * FROM (", "")],
    ["prefixes", `SELECT ${repeat("NOT", " ")} true`],
    ["CASE", `SELECT ${repeat("CASE WHEN", " ")}`],
    ["a chain of operators", `SELECT ${repeat("1", "+")}`],
    ["a chain of casts", `SELECT 1${repeat("::INT", "")}`],
    ["a chain of joins", `SELECT 1 FROM ${repeat("t", ",")}`],
    ["a chain of set operators", `${repeat("SELECT 1 UNION SELECT 1", " EXCEPT ")}`],
  ])("%s cannot overflow the stack", (_, text) =>
    expect(failure(text, parse).code).toBe("FAILED_TO_PARSE_TOO_COMPLEX"),
  );
});
