/** Casts between numbers, between times, and between strings. The store parses and prints text by MySQL's rules. */
import { type Cast, type DataType, hasWeights, isDatetime, isInteger, isVariableWidth, pow10 } from "@tindra/core";
import { TIME_ZONE, typeName } from "@tindra/core";
import { Tp } from "@tindra/tidb-codec";
import { assertUtf8 } from "../collations.ts";
import { assertNumber, fitted, realBound, rescaled, scaleOf, withoutDecimalCast } from "../numbers.ts";
import { type Operand, settled, type Translator } from "../operand.ts";
import type { Scope } from "../scope.ts";
import { apply, classOf, DATE_TYPE, DATETIME_TYPE, REAL_TYPE, Refusal } from "../term.ts";
import { calendarDate } from "./dates.ts";

const UTC_NAMES = /^((Etc\/)?(UTC|GMT)|Z|[+-]00:?00)$/i;

export function castOperand(cast: Cast, translator: Translator): Operand {
  const [{ type: from }, { type: to }, { scope }] = [cast.args[0], cast, translator];
  if (isDatetime(from) && isDatetime(to)) {
    if (needsZone(cast, scope)) throw new Refusal("the store's rules for the session's time zone may not be ours");
    return castInUtc(cast, translator);
  }
  const operand = translator.operand(cast.args[0]);
  if (isVariableWidth(from) && isVariableWidth(to)) {
    if (to.kind === "string" && hasWeights(to.collation)) assertUtf8(cast.args[0], scope);
    return operand;
  }
  assertNumber(operand);
  const isWhole = isInteger(from) || from.kind === "boolean";
  const isExact = isWhole || from.kind === "decimal";
  if (isWhole && isInteger(to)) return fitted(operand, to);
  if (isExact && to.kind === "decimal") return fitted(rescaled(operand, to.scale), to);
  if ((isExact || from.kind === "float") && to.kind === "double") return asDouble(operand);
  throw new Refusal(`the store casts ${nameOf(from)} to ${nameOf(to)} by its own rules`);
}

function nameOf(type: DataType): string {
  return typeName(type).toUpperCase();
}

function asDouble(number: Operand): Operand {
  const term = withoutDecimalCast(number.term);
  const from = classOf(term) as "Int" | "Real" | "Decimal";
  const bound = realBound(Number(number.bound / pow10(scaleOf(number)) + 1n));
  return { ...number, term: apply(`Cast${from}AsReal`, [term], REAL_TYPE), bound };
}

/** Whether it goes between an instant and a wall clock, in a session that is not in UTC as our requests are. */
export function needsZone({ args: [{ type: from }], type: to }: Cast, { settings }: Scope): boolean {
  const changesKind = isDatetime(from) && isDatetime(to) && (from.kind === "timestamp") !== (to.kind === "timestamp");
  return changesKind && !UTC_NAMES.test(settings[TIME_ZONE.key] ?? TIME_ZONE.default);
}

export function castInUtc({ args: [argument], type }: Cast, { operand }: Translator): Operand {
  const time = calendarDate(operand(argument));
  const [isDate, wantsDate] = [time.term.type.tp === Tp.date, type.kind === "date"];
  if (isDate === wantsDate) return time;
  // Both check their argument, so neither may see a zero date.
  const real = settled(time);
  return {
    ...real,
    term: wantsDate ? apply("Date", [real.term], DATE_TYPE) : apply("CastTimeAsTime", [real.term], DATETIME_TYPE),
  };
}
