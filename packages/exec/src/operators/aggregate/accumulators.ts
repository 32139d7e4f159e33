/** The running state of each aggregate is one field of its group, of the aggregate's own type. */
import { type Aggregate, BIGINT, TindraError } from "@tindra/core";
import {
  type Datum,
  type ExactDatum,
  less,
  narrowDatum,
  type NarrowDatum,
  nullDatum,
  type RealDatum,
  typeBound,
  unlessNull,
  widen,
} from "@tindra/functions";
import { add128, i32, i64, type I32, int128, less128 } from "@tindra/wasm";
import type { ExpressionCompiler } from "../../compile/expression.ts";
import type { Pipeline } from "../../compile/pipeline.ts";
import type { Reader } from "../../compile/row.ts";

/** One aggregate's field in one group. */
export type State = Readonly<{ pipeline: Pipeline; get: () => Datum; set: (datum: Datum) => void }>;

/** The state of no rows. That of a sum is NULL with a value of zero, so adding needs no branch. */
export function emptyState({ name, attribute }: Aggregate): Reader {
  const counts = name === "count" || name === "total_count";
  return () => (counts ? { form: "narrow", type: BIGINT, value: i64(0), bound: 0n } : nullDatum(attribute.type));
}

export function accumulate(aggregate: Aggregate, compiler: ExpressionCompiler, state: State): void {
  const { fn } = compiler;
  fn.block((skip) => {
    if (aggregate.filter) compiler.require(aggregate.filter, skip);
    const value = aggregate.argument ? compiler.expression(aggregate.argument) : undefined;
    if (value?.isNull) fn.jumpIf(value.isNull, skip);
    update(aggregate, value && { ...value, isNull: undefined }, state);
  });
}

function update({ name }: Aggregate, value: Datum | undefined, state: State): void {
  const { fn } = state.pipeline;
  const current = state.get();
  switch (name) {
    case "count":
    case "total_count": {
      const step = name === "count" ? i64(1) : widen(value as ExactDatum).low;
      return state.set(narrowDatum(fn, (current as NarrowDatum).value.add(step), BIGINT));
    }
    case "sum":
      if (current.form !== "real") return addExactly(current as ExactDatum, value as ExactDatum, state);
      return state.set({ form: "real", type: current.type, value: current.value.add((value as RealDatum).value) });
    case "first":
      return fn.if(current.isNull!, () => state.set(value!));
    case "last":
      return state.set(value!);
    case "min":
    case "max": {
      const replaces = fn.let(current.isNull ?? i32(0));
      unlessNull(fn, replaces, () =>
        replaces.set(name === "min" ? less(fn, value!, current) : less(fn, current, value!)),
      );
      return fn.if(replaces, () => state.set(value!));
    }
  }
}

function addExactly(current: ExactDatum, value: ExactDatum, { pipeline, set }: State): void {
  const [a, b] = [widen(current), widen(value)];
  const total = add128(pipeline.fn, a, b);
  // It would take 2^40 rows to overflow with smaller values.
  if (value.bound > 2n ** 87n) failIf(pipeline, a.high.xor(total.high).and(b.high.xor(total.high)).lt(0));
  set({ form: "wide", type: current.type, value: total, bound: current.bound });
}

/** A running sum may use all its 128 bits, but a final one must fit its 38 digits. */
export function checkFinalState(pipeline: Pipeline, { name }: Aggregate, state: Datum): void {
  if (name !== "sum" || state.form !== "wide") return;
  const limit = typeBound(state.type);
  failIf(pipeline, less128(state.value, int128(-limit)).or(less128(int128(limit), state.value)));
}

function failIf(pipeline: Pipeline, overflows: I32): void {
  const detail =
    "A sum overflows 38 digits. Cast the argument to DOUBLE, or to a DECIMAL with fewer digits after the point.";
  pipeline.fn.if(overflows, () => pipeline.fail(() => new TindraError("ARITHMETIC_OVERFLOW", detail)));
}
