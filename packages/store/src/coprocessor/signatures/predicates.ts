/** The functions that every class has, and the logical ones. */
import { BOOLEAN, call, type Expression, TIMESTAMP_NTZ } from "@tindra/core";
import { castExpression, resolveFunction } from "@tindra/functions";
import type { FieldType } from "@tindra/tidb-codec";
import type { TypeClass } from "../types.ts";
import { asCondition, asValue, atLeast, collated, exactDecimal, scaleOf, type Signature } from "./signature.ts";
import { type Signatures, wholeDigitsOf } from "./signature.ts";

const CLASSES: readonly TypeClass[] = ["Int", "Real", "Decimal", "String", "Time", "Duration"];
const OPERATORS = { LT: "<", LE: "<=", GT: ">", GE: ">=", EQ: "=", NE: "!=" };

/** In one type of ours. Strings take the collation of the call itself. */
function alike(of: TypeClass, args: readonly Expression[], type: FieldType): Expression[] {
  if (of === "String") return args.map((each) => collated(each, type));
  const most = (measure: (each: Expression) => number): number =>
    args.reduce((n, each) => Math.max(n, measure(each)), 0);
  if (args.some((each) => each.type.kind === "decimal")) {
    const common = exactDecimal(most(wholeDigitsOf), most(scaleOf));
    return args.map((each) => castExpression(asValue(each), common));
  }
  const isMixed = of === "Time" && args.some((each) => each.type.kind !== args[0]!.type.kind);
  return args.map((each) => (isMixed ? castExpression(each, TIMESTAMP_NTZ) : asValue(each)));
}

function isCondition(index: number, count: number): boolean {
  return index % 2 === 0 && index < count - 1;
}

function signaturesOf(of: TypeClass): [string, Signature][] {
  const comparison = (name: string): Signature => ({
    takes: [of, of],
    gives: "Int",
    // Decimals compare as they are, since they may have no common type.
    build: (args, { type }) =>
      of === "Decimal" ? call(name, args, BOOLEAN) : resolveFunction(name, alike(of, args, type)),
  });
  const overAlike = (name: string, takes: Signature["takes"], gives: TypeClass): Signature => ({
    takes,
    gives,
    build: (args, { type }) => resolveFunction(name, alike(of, args, type)),
  });
  const caseWhen: Signature = {
    takes: (count) =>
      Array.from({ length: Math.max(2, count) }, (_, index) => (isCondition(index, count) ? "Int" : of)),
    gives: of,
    build(args, { type }) {
      const results = alike(
        of,
        args.filter((_, index) => !isCondition(index, args.length)),
        type,
      );
      return resolveFunction(
        "case",
        args.map((each, index) => (isCondition(index, args.length) ? asCondition(each) : results[index >> 1]!)),
      );
    },
  };
  return [
    ...Object.entries(OPERATORS).map(([prefix, name]): [string, Signature] => [prefix + of, comparison(name)]),
    [`NullEQ${of}`, overAlike("<=>", [of, of], "Int")],
    [`In${of}`, overAlike("in", atLeast(2, of), "Int")],
    [`Coalesce${of}`, overAlike("coalesce", atLeast(1, of), of)],
    [`CaseWhen${of}`, caseWhen],
    [`${of}IsNull`, { takes: [of], gives: "Int", build: (args) => resolveFunction("isnull", args) }],
  ];
}

function logical(name: string, ...takes: TypeClass[]): Signature {
  return { takes, gives: "Int", build: (args) => resolveFunction(name, args.map(asCondition)) };
}

export const PREDICATES: Signatures = {
  ...Object.fromEntries(CLASSES.flatMap(signaturesOf)),
  LogicalAnd: logical("and", "Int", "Int"),
  LogicalOr: logical("or", "Int", "Int"),
  UnaryNotInt: logical("not", "Int"),
};
