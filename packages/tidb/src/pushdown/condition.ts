/**
 * Filters, as terms that are true for exactly the same rows.
 *
 * A zero date is NULL to us and a value to the store, so a test of a date also demands a real month and day. That makes
 * it false where it should be NULL, which only NOT could tell apart. So NOT is first pushed down to the tests.
 */
import { type Call, type Expression, literal } from "@tindra/core";
import { apply, classOf, columnOf, integer, INTEGER_TYPE, mayBeZeroDate, operandTerm } from "./term.ts";
import { Refusal, type Scope, storeCollation, storedColumnTerm, type Term, valueTerm } from "./term.ts";

const COMPARISONS = new Map([
  ["=", "EQ"],
  ["!=", "NE"],
  ["<", "LT"],
  ["<=", "LE"],
  [">", "GT"],
  [">=", "GE"],
  ["<=>", "NullEQ"],
] as const);

/** The pattern of each function that is a LIKE in disguise. */
const CONTAINMENTS: ReadonlyMap<string, (part: string) => string> = new Map([
  ["startswith", (part) => `${part}%`],
  ["endswith", (part) => `%${part}`],
  ["contains", (part) => `%${part}%`],
]);

/** True where the condition is `wanted`. */
export function conditionTerm(condition: Expression, scope: Scope, wanted = true): Term {
  if (condition.kind !== "call") {
    throw new Refusal("only comparisons and patterns are pushed");
  }
  const { name, args } = condition;
  if (name === "not") return conditionTerm(args[0]!, scope, !wanted);
  if (name === "isnull" || name === "isnotnull") return nullTest(args[0]!, scope, (name === "isnull") === wanted);
  if (name === "and" || name === "or") {
    const terms = args.map((argument) => conditionTerm(argument, scope, wanted));
    return combine((name === "and") === wanted ? "LogicalAnd" : "LogicalOr", terms);
  }
  const test = name === "like" || CONTAINMENTS.has(name) ? likeTest(condition, scope) : comparison(condition, scope);
  const guards = test.args.filter(mayBeZeroDate).map(isRealDate);
  return combine("LogicalAnd", [wanted ? test : not(test), ...guards]);
}

type Test = Term & Readonly<{ kind: "function" }>;

function comparison({ name, args }: Call, scope: Scope): Test {
  const operator = name === "in" ? "In" : COMPARISONS.get(name as "=");
  if (!operator) throw new Refusal(`the store does not compute ${name} for us`);
  const operands = args.map((argument) => operandTerm(argument, scope));
  // These two can be true or false though an argument is NULL.
  if (operands.slice(name === "in" ? 1 : 0).some(mayBeZeroDate) && (name === "in" || name === "<=>")) {
    throw new Refusal("the store does not take a zero date for NULL");
  }
  const type = { ...INTEGER_TYPE, collation: storeCollation(args[0]!.type) };
  return { kind: "function", signature: `${operator}${classOf(operands[0]!)}`, args: operands, type };
}

function likeTest({ name, args: [text, pattern, escape] }: Call, scope: Scope): Test {
  const given = pattern?.kind === "literal" ? pattern.value : undefined;
  if (typeof given !== "string" || (escape && (escape.kind !== "literal" || escape.value !== "\\"))) {
    throw new Refusal("only a constant pattern with the usual escape is pushed");
  }
  const like = CONTAINMENTS.get(name)?.(given.replace(/[\\%_]/g, "\\$&")) ?? given;
  // Some releases of TiKV match `_` with one byte, and none refuses a stray escape.
  if (/[\\_]/.test(like.replace(/\\[\\%_]/g, ""))) throw new Refusal("the store may read this pattern differently");
  const collation = storeCollation(text!.type);
  if (collation === "latin1_bin" || collation === "ascii_bin")
    throw new Refusal("the store may match its bytes differently");
  const operands = [valueTerm(text!, scope), valueTerm(literal(like, text!.type), scope), integer("\\".charCodeAt(0))];
  return { kind: "function", signature: "LikeSig", args: operands, type: { ...INTEGER_TYPE, collation } };
}

function nullTest(argument: Expression, scope: Scope, wantsNull: boolean): Term {
  const column = argument.kind === "column" ? columnOf(scope, argument) : undefined;
  const term = column ? storedColumnTerm(column) : valueTerm(argument, scope);
  const isNull = apply(`${classOf(term)}IsNull`, [term]);
  if (!mayBeZeroDate(term)) return wantsNull ? isNull : not(isNull);
  return wantsNull ? combine("LogicalOr", [isNull, not(isRealDate(term))]) : isRealDate(term);
}

function isRealDate(date: Term): Term {
  const isSet = (field: "Month" | "DayOfMonth"): Term => apply("NEInt", [apply(field, [date]), integer(0)]);
  return apply("LogicalAnd", [isSet("Month"), isSet("DayOfMonth")]);
}

function not(term: Term): Term {
  return apply("UnaryNotInt", [term]);
}

/** As a balanced tree, since servers limit how deep a message may nest. */
function combine(signature: "LogicalAnd" | "LogicalOr", terms: readonly Term[]): Term {
  if (terms.length === 1) return terms[0]!;
  const middle = terms.length >>> 1;
  return apply(signature, [combine(signature, terms.slice(0, middle)), combine(signature, terms.slice(middle))]);
}
