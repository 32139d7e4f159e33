/** Functions that decide for themselves what a NULL argument means. */
import type { DataType } from "@tindra/core";
import type { FieldType } from "@tindra/tidb-codec";
import { textType } from "../collations.ts";
import { asSigned, decimalHolding, scaleOf } from "../numbers.ts";
import { derived, type Operand, type Rule, type Rules, settled, termsOf, type Translator } from "../operand.ts";
import { and, apply, caseWhen, classOf, DATE_TYPE, DATETIME_TYPE, DURATION_TYPE, integer } from "../term.ts";
import { INTEGER_TYPE, isNull, not, or, REAL_TYPE, Refusal, type Term } from "../term.ts";
import { inOneClass } from "../unify.ts";

function onSettled(build: (terms: Term[]) => Term): Rule {
  return ({ args }, { operand }) => {
    const operands = args.map(operand).map(settled);
    return derived(build(termsOf(operands)), operands);
  };
}

type Choices = Readonly<{ results: readonly Operand[]; type: FieldType; bound: bigint }>;

/** The values that a function picks one of, and a type that holds them all. */
function choices(operands: readonly Operand[], ours: DataType, { scope }: Translator): Choices {
  if (ours.kind === "float") throw new Refusal("the store computes with FLOAT as DOUBLE");
  const results = inOneClass(operands, ours).map(asSigned).map(settled);
  const bound = results.reduce((most, each) => (each.bound > most ? each.bound : most), 0n);
  const types = {
    Int: () => INTEGER_TYPE,
    Real: () => REAL_TYPE,
    Decimal: () => decimalHolding(bound, scaleOf(results[0]!)),
    String: () => textType(ours, scope),
    Time: () => (ours.kind === "date" ? DATE_TYPE : DATETIME_TYPE),
    Duration: () => DURATION_TYPE,
  };
  return { results, type: types[classOf(results[0]!.term)](), bound };
}

export const LOGIC: Rules = {
  and: onSettled(and),
  or: onSettled(or),
  isnull: onSettled(([value]) => isNull(value!)),
  isnotnull: onSettled(([value]) => not(isNull(value!))),
  tuple: onSettled((values) => caseWhen([not(or(values.map(isNull))), integer(1)])),

  not({ args }, { operand }) {
    const condition = operand(args[0]!);
    return derived(not(condition.term), [condition]);
  },

  case({ args, type: ours }, translator) {
    const isCondition = (index: number): boolean => index % 2 === 0 && index < args.length - 1;
    const conditions = args.filter((_, index) => isCondition(index)).map(translator.whereTrue);
    const given = args.filter((_, index) => !isCondition(index)).map(translator.operand);
    const { results, type, bound } = choices(given, ours, translator);
    const inTurn = args.map((_, index) => (isCondition(index) ? conditions : results)[index >> 1]!);
    return derived(caseWhen(termsOf(inTurn), type), inTurn, bound);
  },

  coalesce({ args, type: ours }, translator) {
    const { results, type, bound } = choices(args.map(translator.operand), ours, translator);
    return derived(apply(`Coalesce${classOf(results[0]!.term)}`, termsOf(results), type), results, bound);
  },
};
