/** TiKV's expressions to ours. Where MySQL's meaning and Spark's would differ, the plan is refused. */
import { isUtf8 } from "node:buffer";
import { BIGINT, BINARY, BOOLEAN, type DataType, decimalType, type Expression, literal } from "@tindra/core";
import { MAX_DECIMAL_PRECISION, STRING, stringType, textOf, TIMESTAMP_NTZ } from "@tindra/core";
import { castExpression, resolveFunction } from "@tindra/functions";
import { decodeComparableInt, type FieldType, Tp } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { translateLiteral } from "./literal.ts";
import { classOf, fieldTypeOfWire, refusal, type TypeClass, type Typed } from "./types.ts";

/** `takes` has the class of each argument. If `repeats`, the last may come any number of times. */
type Signature = Readonly<{
  takes: readonly TypeClass[];
  repeats?: boolean;
  gives: TypeClass;
  build(args: readonly Expression[], type: FieldType): Expression;
}>;

export function asValue(expression: Expression): Expression {
  return expression.type.kind === "boolean" ? castExpression(expression, BIGINT) : expression;
}

export function asCondition(expression: Expression): Expression {
  return castExpression(expression, BOOLEAN);
}

/** A string as one of the type's collation, whatever its own. */
export function collated(expression: Expression, { collation }: FieldType): Expression {
  const target = collation === "binary" ? BINARY : stringType(collation);
  if (expression.kind !== "literal" || !(expression.value instanceof Uint8Array))
    return castExpression(expression, target);
  const text = textOf(expression.value);
  const isText = target.kind === "string" && Buffer.from(text).equals(expression.value);
  return isText ? literal(text, target) : castExpression(expression, target);
}

/** Strings compare by the collation of the comparison itself, and times by the wall clock in UTC. */
function comparable(of: TypeClass, args: readonly Expression[], type: FieldType): Expression[] {
  if (of === "String") return args.map((each) => collated(each, type));
  const isMixed = of === "Time" && args.some((each) => each.type.kind !== args[0]!.type.kind);
  return args.map((each) => (isMixed ? castExpression(each, TIMESTAMP_NTZ) : asValue(each)));
}

function predicatesOf(of: TypeClass): [string, Signature][] {
  const comparison = (name: string, repeats = false): Signature => ({
    takes: [of, of],
    repeats,
    gives: "Int",
    build: (args, type) => resolveFunction(name, comparable(of, args, type)),
  });
  const operators = { LT: "<", LE: "<=", GT: ">", GE: ">=", EQ: "=", NE: "!=", NullEQ: "<=>" };
  return [
    ...Object.entries(operators).map(([prefix, name]): [string, Signature] => [prefix + of, comparison(name)]),
    [`In${of}`, comparison("in", true)],
    [`${of}IsNull`, { takes: [of], gives: "Int", build: (args) => resolveFunction("isnull", args) }],
  ];
}

const logical = (name: string, ...takes: TypeClass[]): Signature => ({
  takes,
  gives: "Int",
  build: (args) => resolveFunction(name, args.map(asCondition)),
});

const datePart = (name: string): Signature => ({
  takes: ["Time"],
  gives: "Int",
  build: (args) => resolveFunction(name, args),
});

const scaleOf = (type: DataType): number => (type.kind === "decimal" ? type.scale : 0);

const arithmetic = (name: "+" | "-" | "*"): Signature => ({
  takes: ["Decimal", "Decimal"],
  gives: "Decimal",
  build(args) {
    const result = resolveFunction(name, args);
    const [left, right] = [scaleOf(args[0]!.type), scaleOf(args[1]!.type)];
    const isExact = scaleOf(result.type) === (name === "*" ? left + right : Math.max(left, right));
    if (!isExact) throw refusal(`a decimal ${name} needs more than ${MAX_DECIMAL_PRECISION} digits`);
    return result;
  },
});

function castToDecimal([integer]: readonly Expression[], { flen, decimal }: FieldType): Expression {
  const precision = flen > 0 ? Math.min(flen, MAX_DECIMAL_PRECISION) : 20;
  return castExpression(asValue(integer!), decimalType(precision, Math.max(0, decimal)));
}

function like([text, pattern, escape]: readonly Expression[], type: FieldType): Expression {
  const [bytes, code] = [pattern, escape].map((each) => (each!.kind === "literal" ? each!.value : undefined));
  if (!(bytes instanceof Uint8Array) || !isUtf8(bytes) || typeof code !== "bigint") {
    throw refusal("LIKE needs a constant pattern of text");
  }
  const escaped = sparkPattern(textOf(bytes), String.fromCharCode(Number(code)));
  const matchesOneByte = type.collation === "binary" && escaped.replace(/\\./gs, "").includes("_");
  if (matchesOneByte) throw refusal("a binary LIKE has `_`");
  return resolveFunction("like", [castExpression(text!, STRING), literal(escaped, STRING)]);
}

/** MySQL lets any character be escaped, and takes an escape at the very end for itself. Spark allows neither. */
function sparkPattern(pattern: string, escape: string): string {
  const characters = [...pattern];
  let result = "";
  for (let index = 0; index < characters.length; index++) {
    const isEscaped = characters[index] === escape && index + 1 < characters.length;
    const character = characters[isEscaped ? ++index : index]!;
    result += character === "\\" || (isEscaped && "%_".includes(character)) ? `\\${character}` : character;
  }
  return result;
}

const SIGNATURES: Readonly<Record<string, Signature>> = {
  ...Object.fromEntries((["Int", "Real", "Decimal", "String", "Time"] as const).flatMap(predicatesOf)),
  LogicalAnd: logical("and", "Int", "Int"),
  LogicalOr: logical("or", "Int", "Int"),
  UnaryNotInt: logical("not", "Int"),
  PlusDecimal: arithmetic("+"),
  MinusDecimal: arithmetic("-"),
  MultiplyDecimal: arithmetic("*"),
  CastIntAsDecimal: { takes: ["Int"], gives: "Decimal", build: castToDecimal },
  LikeSig: { takes: ["String", "String", "Int"], gives: "Int", build: like },
  Month: datePart("month"),
  DayOfMonth: datePart("dayofmonth"),
};

const SIGNATURE_NAMES = new Map<number, string>(Object.entries(tipb.ScalarFuncSig).map(([name, sig]) => [sig, name]));

export function declaredType({ fieldType }: tipb.Expr): FieldType {
  if (!fieldType) throw refusal("an expression has no type");
  return fieldTypeOfWire(fieldType);
}

export function translateExpression(node: tipb.Expr, input: readonly Typed[]): Typed {
  const type = declaredType(node);
  if (node.tp === tipb.ExprType.ColumnRef) {
    const column = input[Number(decodeComparableInt(node.val))];
    if (!column) throw refusal("it reads a column that its input does not have");
    if (classOf(column.type) !== classOf(type)) throw refusal(`a ${classOf(column.type)} column is declared otherwise`);
    return column;
  }
  if (node.tp !== tipb.ExprType.ScalarFunc) return { expression: translateLiteral(node, type), type };
  const name = SIGNATURE_NAMES.get(node.sig) ?? String(node.sig);
  const signature = SIGNATURES[name];
  if (!signature) throw refusal(`it calls the function ${name}`);
  const args = node.children.map((child) => translateExpression(child, input));
  if (!accepts(signature, args) || classOf(type) !== signature.gives) throw refusal(`${name} has the wrong types`);
  return {
    expression: signature.build(
      args.map(({ expression }) => expression),
      type,
    ),
    type,
  };
}

function accepts({ takes, repeats }: Signature, args: readonly Typed[]): boolean {
  if (repeats ? args.length < takes.length : args.length !== takes.length) return false;
  return args.every(({ type }, index) => type.tp === Tp.null || classOf(type) === (takes[index] ?? takes.at(-1)));
}
