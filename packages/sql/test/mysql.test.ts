/** The adapter over node-sql-parser, on what that parser gets wrong. Groupings follow MySQL's table of precedence. */
import { formatValue, TimeZone, typeName } from "@tindra/core";
import { describe, expect, test } from "vitest";
import { loadMysqlParser } from "../src/index.ts";

const parser = await loadMysqlParser();

function printed(node) {
  if (node.kind === "column") return node.parts.join(".");
  if (node.kind === "constant")
    return node.literal.value === null
      ? "NULL"
      : formatValue(node.literal.value, node.literal.type, TimeZone.find("UTC"));
  return node.kind === "mysql" ? `(${[node.name, ...node.args.map(printed)].join(" ")})` : node.kind;
}

const read = (text) => printed(parser.expression(text.replace(/\b[a-e]\b/g, "`$&`")));

test.each([
  ["a=1 OR b=2 AND c=3", "(or (= a 1) (and (= b 2) (= c 3)))"],
  ["a OR b XOR c AND d OR e", "(or a (xor b (and c d)) e)"],
  ["a=1 XOR b+1=2", "(xor (= a 1) (= (+ b 1) 2))"],
  ["a || b && c", "(or a (and b c))"],
  ["NOT a=1 AND !b=c", "(and (not (= a 1)) (= (not b) c))"],
  ["NOT a BETWEEN b+1 AND c*2 AND d", "(and (not (between a (+ b 1) (* c 2))) d)"],
  ["a NOT BETWEEN 1 AND 2 XOR b", "(xor (not (between a 1 2)) b)"],
  ["a|b&c<<d+1^e", "(| a (& b (<< c (+ d (^ 1 e)))))"],
  ["-a*b DIV c MOD (d)-~e", "(- (% (div (* (negative a) b) c) d) (~ e))"],
  ["a-b-c", "(- (- a b) c)"],
  ["a--1", "(- a (negative 1))"],
  ["(a OR b) AND c", "(and (or a b) c)"],
  ["a<=>b!=c<>d", "(!= (!= (<=> a b) c) d)"],
  ["a+1 IS NOT NULL OR b IS TRUE", "(or (not (isnull (+ a 1))) (is true b))"],
  ["a NOT IN (1,b OR c) AND d LIKE e ESCAPE '|'", "(and (not (in a 1 (or b c))) (like d e |))"],
  ["CASE a WHEN 1 THEN b OR c AND d END+1", "(+ (case of a 1 (or b (and c d)) NULL) 1)"],
  ["SUM(DISTINCT a>1)", "(sum distinct (> a 1))"],
  ["CAST(a AS CHAR(3) CHARSET UTF8MB4)", "(cast as char a 3)"],
  ["DATE_ADD(a, INTERVAL b+1 DAY)", "(date_add a (+ b 1) day)"],
  ["trim(leading 'x' from left(a, 2))", "(ltrim (left a 2) x)"],
  ["`select`.`x``y`+`_0`", "(+ select.x`y _0)"],
])("%s", (text, expected) => expect(read(text)).toBe(expected));

describe("literals", () => {
  test.each([
    ["0.1234567890123456789012345678901234567", 1234567890123456789012345678901234567n, "decimal(37,37)"],
    ["9007199254740993", 9007199254740993n, "bigint"],
    ["18446744073709551615", 18446744073709551615n, "decimal(20,0)"],
    ["1.50", 150n, "decimal(3,2)"],
    ["1e+03", 1000, "double"],
    [String.raw`_UTF8MB4'it''s \'\\\n\0\Z\q\%\_'`, "it's '\\\n\0\x1aq\\%\\_", "string"],
    [`"say ""hi"" '' -- /* ) END"`, `say "hi" '' -- /* ) END`, "string"],
    ["_binary 0x0ff", Buffer.of(0, 255), "binary"],
    ["_BINARY b'100000001'", Buffer.of(1, 1), "binary"],
  ])("%s", (text, value, type) => {
    const { literal } = parser.expression(text);
    expect([literal.value, typeName(literal.type)]).toEqual([value, type]);
  });
});

test("deep brackets and long lists are read without backtracking", () => {
  expect(read(`${"(1+".repeat(90)}a${")".repeat(90)}`)).toBe(`${"(+ 1 ".repeat(90)}a${")".repeat(90)}`);
  expect(parser.expression(`x IN (${Array.from({ length: 20_000 }, (_, n) => n)})`).args).toHaveLength(20_001);
});

test("INTERSECT binds first, and a last ORDER BY and LIMIT belong to the whole", () => {
  const query = parser.query("SELECT 1 UNION ALL SELECT 2 INTERSECT SELECT 3 ORDER BY 1 DESC LIMIT 4,5");
  expect(query).toMatchObject({
    limit: { literal: { value: 5n } },
    offset: { literal: { value: 4n } },
    input: {
      items: [{ descending: true, nullsFirst: false }],
      input: { operator: "union", all: true, inputs: [{ kind: "select" }, { operator: "intersect" }] },
    },
  });
});

test.each([
  ["BINARY `a`='x'", "BINARY"],
  ["`a` COLLATE utf8mb4_bin", "COLLATE"],
  ["_GBK'x'", "character set GBK"],
  ["`a` SOUNDS `b`", "The syntax"],
  ["(`a`", "The syntax"],
  ["@`v`", "The syntax"],
  [`1${"0".repeat(38)}`, "more than 38 digits"],
  [`${"(".repeat(200)}1${")".repeat(200)}`, "Nesting"],
])("%s is refused", (text, name) => {
  expect(() => parser.expression(text)).toThrow(new RegExp(`UNSUPPORTED_FEATURE.*${name}`));
});
