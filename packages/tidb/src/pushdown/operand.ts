import type { Call, Expression } from "@tindra/core";
import type { Scope } from "./scope.ts";
import { and, caseWhen, type Term } from "./term.ts";

/** One of our expressions as the store computes it. The term never fails there, whatever the row holds. */
export type Operand = Readonly<{
  term: Term;
  /** Our value is NULL unless all of these are true. They stay apart so that a filter can test them last, and once. */
  guards: readonly Term[];
  /** Where one of these is true, the term says nothing: we would fail, or the store would compute something else. */
  doubts: readonly Term[];
  /** For a number, a limit on the term's magnitude. A decimal counts as its digits, without the point. */
  bound: bigint;
}>;

export interface Translator {
  readonly scope: Scope;
  operand(expression: Expression): Operand;
  /** Has no guards. It is true where the condition is, but may be false for NULL, or the reverse. */
  whereTrue(condition: Expression): Operand;
}

/** Translates the calls of one function, or throws a `Refusal`. */
export type Rule = (call: Call, translator: Translator) => Operand;
export type Rules = Readonly<Record<string, Rule>>;

export function plain(term: Term, bound = 1n): Operand {
  return { term, guards: [], doubts: [], bound };
}

/** A result that is NULL wherever one of its sources is guarded, and in doubt wherever one is. */
export function derived(term: Term, sources: readonly Operand[], bound = 1n): Operand {
  const guards = new Set(sources.flatMap((source) => source.guards));
  const doubts = new Set(sources.flatMap((source) => source.doubts));
  return { term, guards: [...guards], doubts: [...doubts], bound };
}

export function doubtedWhere(condition: Term, operand: Operand): Operand {
  return { ...operand, doubts: [...operand.doubts, condition] };
}

/** With a term that is itself NULL where our value is, for a function that does not just pass NULL on. */
export function settled(operand: Operand): Operand {
  const { term, guards } = operand;
  return guards.length === 0 ? operand : { ...operand, term: caseWhen([and(guards), term]), guards: [] };
}

export function termsOf(operands: readonly Operand[]): Term[] {
  return operands.map(({ term }) => term);
}
