import type { DataType } from "@tindra/core";
import { asDecimal } from "./numbers.ts";
import type { Operand } from "./operand.ts";
import { asDayNumber } from "./rules/dates.ts";
import { classOf, constant, DURATION_TYPE, Refusal, type TypeClass } from "./term.ts";

const NANOS_PER_MICRO = 1000n;
/** 838:59:59. */
const LONGEST_DURATION = 3_020_399_000_000_000n;

/**
 * Values of one type of ours, in one class of the store's. They can differ: an integer may be a TIME column or a sum
 * that is computed as a decimal, and a date may be a number of days.
 */
export function inOneClass(operands: readonly Operand[], type: DataType): readonly Operand[] {
  const classes = new Set<TypeClass>(operands.map(({ term }) => classOf(term)));
  if (classes.size === 1) return operands;
  if (type.kind === "date") return operands.map(asDayNumber);
  return operands.map(classes.has("Duration") ? asDuration : asDecimal);
}

function asDuration(operand: Operand): Operand {
  const { term } = operand;
  if (classOf(term) === "Duration") return operand;
  const isTime = (nanos: bigint | null): boolean =>
    nanos === null || (nanos % NANOS_PER_MICRO === 0n && operand.bound <= LONGEST_DURATION);
  if (term.kind !== "constant" || !isTime(term.value as bigint | null)) {
    throw new Refusal("the store compares a TIME only with another");
  }
  return { ...operand, term: constant(term.value, DURATION_TYPE) };
}
