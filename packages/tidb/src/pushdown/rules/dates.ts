/** The store's dates end with the year 9999 and ours do not, so a date that is moved becomes a number of days. */
import { daysFromCivil, type Expression, INT } from "@tindra/core";
import { assertNumber, fitted } from "../numbers.ts";
import { derived, type Operand, plain, type Rule, type Rules, settled, type Translator } from "../operand.ts";
import { apply, caseWhen, classOf, compare, constant, DATE_TYPE, DURATION_TYPE, integer } from "../term.ts";
import { INTEGER_TYPE, Refusal, type Signature, type Term } from "../term.ts";
import { exactly } from "./arithmetic.ts";

const YEAR_ZERO = daysFromCivil(0, 1, 1);
const MOST_DAYS = BigInt(daysFromCivil(10_000, 1, 1));
const LAST_YEAR = 9999n;

const day = (days: number): Term => constant(days, DATE_TYPE);
const plus = (a: Term, b: Term): Term => apply("PlusInt", [a, b]);

export function calendarDate(date: Operand): Operand {
  if (classOf(date.term) !== "Time") throw new Refusal("the date may be past the store's calendar");
  return date;
}

/** Days since 1970. TiKV has a leap day in the year 0 and TiFlash does not, so days before it are counted here. */
export function asDayNumber(date: Operand): Operand {
  const { term } = date;
  if (classOf(term) !== "Time") return date;
  if (term.kind === "constant") {
    return plain(term.value === null ? constant(null, INTEGER_TYPE) : integer(term.value as number), MOST_DAYS);
  }
  const monthEnd = apply("MultiplyInt", [apply("Month", [term]), integer(31)]);
  const early = plus(plus(monthEnd, apply("DayOfMonth", [term])), integer(YEAR_ZERO - 32));
  const isEarly = compare(term, "LT", day(daysFromCivil(0, 3, 1)));
  return derived(caseWhen([isEarly, early, apply("DateDiff", [settled(date).term, day(0)])]), [date], MOST_DAYS);
}

/** These three read a field, and so take any date. */
function field(signature: Signature): Rule {
  return ({ args }, { operand }) => {
    const date = calendarDate(operand(args[0]!));
    return derived(apply(signature, [date.term]), [date], LAST_YEAR);
  };
}

function clockField(signature: Signature): Rule {
  return ({ args }, { operand }) => {
    const time = settled(calendarDate(operand(args[0]!)));
    return derived(apply(signature, [apply("CastTimeAsDuration", [time.term], DURATION_TYPE)]), [time], 59n);
  };
}

function daysOf(expression: Expression, { operand }: Translator): Operand {
  const days = asDayNumber(operand(expression));
  assertNumber(days);
  return days;
}

function dayArithmetic(operation: "Plus" | "Minus"): Rule {
  return ({ args }, translator) => {
    const [a, b] = args.map((argument) => daysOf(argument, translator));
    return fitted(exactly(operation, a!, b!), INT);
  };
}

/** Counts from `first` on the day of the week that is `since` days before Thursday, as 1970-01-01 was. */
function weekday(since: number, first: number): Rule {
  return ({ args }, { operand }) => {
    const days = asDayNumber(calendarDate(operand(args[0]!)));
    const positive = plus(days.term, integer(7n * MOST_DAYS + BigInt(since)));
    return derived(plus(apply("ModIntSignedSigned", [positive, integer(7)]), integer(first)), [days], 7n);
  };
}

export const DATES: Rules = {
  year: field("Year"),
  month: field("Month"),
  day: field("DayOfMonth"),
  hour: clockField("Hour"),
  minute: clockField("Minute"),
  second: clockField("Second"),
  date_add: dayArithmetic("Plus"),
  date_sub: dayArithmetic("Minus"),
  datediff: dayArithmetic("Minus"),
  dayofweek: weekday(4, 1),
  weekday: weekday(3, 0),

  quarter({ args }, { operand }) {
    const date = settled(calendarDate(operand(args[0]!)));
    return derived(apply("Quarter", [date.term]), [date], 4n);
  },

  dayofyear({ args }, { operand }) {
    const date = calendarDate(operand(args[0]!));
    const inYearZero = plus(asDayNumber(date).term, integer(1 - YEAR_ZERO));
    const isYearZero = compare(apply("Year", [date.term]), "EQ", integer(0));
    return derived(caseWhen([isYearZero, inYearZero, apply("DayOfYear", [settled(date).term])]), [date], 366n);
  },
};
