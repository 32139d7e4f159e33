import { type Call, type Cast, type Expression, literal, MICROS_PER_DAY } from "@tindra/core";
import { storeCollation } from "../collations.ts";
import { derived, doubtedWhere, type Operand, type Rule, type Rules, settled, termsOf } from "../operand.ts";
import type { Translator } from "../operand.ts";
import { and, apply, classOf, compare, type Comparison, constant, INTEGER_TYPE, isNull } from "../term.ts";
import { REAL_TYPE, type Term } from "../term.ts";
import { inOneClass } from "../unify.ts";
import { castInUtc, needsZone } from "./casts.ts";

/** No zone is this many days from UTC, even after a time is cut to its date. */
const ZONE_MARGIN_DAYS = 2;

function operandsOf({ args }: Call, translator: Translator): readonly Operand[] {
  const [left, right] = args as [Expression, Expression];
  const operands = args.map((argument, index) => {
    const other = index === 0 ? right : left;
    const isAgainstLiteral = args.length === 2 && other.kind === "literal" && other.value !== null;
    return isAgainstLiteral && argument.kind === "cast" && needsZone(argument, translator.scope)
      ? roughlyInZone(argument, other.value as number | bigint, translator)
      : translator.operand(argument);
  });
  return inOneClass(operands, left.type);
}

/** The store's zone rules may not be ours. UTC compares as any zone does, except near the other side. */
function roughlyInZone(cast: Cast, other: number | bigint, translator: Translator): Operand {
  const moved = (days: number): Operand =>
    translator.operand(
      literal(typeof other === "number" ? other + days : other + BigInt(days) * MICROS_PER_DAY, cast.type),
    );
  const rough = castInUtc(cast, translator);
  const [time, from, to] = termsOf(inOneClass([rough, moved(-ZONE_MARGIN_DAYS), moved(ZONE_MARGIN_DAYS)], cast.type));
  return doubtedWhere(and([compare(time!, "GE", from!), compare(time!, "LE", to!)]), rough);
}

function comparing(comparison: Comparison): Rule {
  return (call, translator) => {
    const operands = operandsOf(call, translator);
    const [left, right] = termsOf(operands);
    return derived(compare(left!, comparison, right!, storeCollation(call.args[0]!.type, translator.scope)), operands);
  };
}

/** TiFlash looks a double up by its bits, so a zero must not be negative. One that is stored never is. */
function withPositiveZero(term: Term): Term {
  if (classOf(term) !== "Real" || term.kind === "column") return term;
  if (term.kind === "constant") return term.value === 0 ? constant(0, REAL_TYPE) : term;
  return apply("PlusReal", [term, constant(0, REAL_TYPE)], REAL_TYPE);
}

export const COMPARISONS: Rules = {
  "=": comparing("EQ"),
  "!=": comparing("NE"),
  "<": comparing("LT"),
  "<=": comparing("LE"),
  ">": comparing("GT"),
  ">=": comparing("GE"),

  // Spelt out, since TiFlash 6.5 lacks the operator.
  "<=>"(call, translator) {
    const operands = operandsOf(call, translator).map(settled);
    const [left, right] = termsOf(operands) as [Term, Term];
    const isEqual = compare(left, "EQ", right, storeCollation(call.args[0]!.type, translator.scope));
    return derived(apply("CoalesceInt", [isEqual, and([isNull(left), isNull(right)])]), operands);
  },

  in(call, translator) {
    const operands = operandsOf(call, translator).map((each, index) => (index === 0 ? each : settled(each)));
    const type = { ...INTEGER_TYPE, collation: storeCollation(call.args[0]!.type, translator.scope) };
    return derived(apply(`In${classOf(operands[0]!.term)}`, termsOf(operands).map(withPositiveZero), type), operands);
  },
};
