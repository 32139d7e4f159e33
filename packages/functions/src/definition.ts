import type { AggregateName, Call, DataType, ErrorCode, Expression, Present, TimeZone, Value } from "@tindra/core";
import type { Body, I32 } from "@tindra/wasm";
import type { Datum } from "./compile/datum.ts";
import type { Invocation } from "./typing/invocation.ts";

/** What `evaluate` knows of the call that it computes. */
export type Evaluation = Readonly<{
  type: DataType;
  argumentTypes: readonly DataType[];
  zone: TimeZone;
  /** Throws an error that points at the call. */
  fail: (code: ErrorCode, detail: string) => never;
}>;

/** What the pipeline compiler offers to the code of a function. */
export interface Compiler {
  readonly fn: Body;
  expression(expression: Expression): Datum;
  /** The value travels as data: it never becomes code. */
  constant(value: Value, type: DataType): Datum;
  /** Values that are not NULL, as an array that the code indexes. */
  constants(values: readonly Present[], type: DataType): (index: I32) => Datum;
  /** Room for a string that lasts as long as the row, with the slack that `copyBytes` needs. */
  allocate(length: I32): I32;
}

export interface Site extends Compiler {
  readonly type: DataType;
  /** Leaves this row to `evaluate`, which computes the hard case or throws the error. */
  bailIf(condition: I32): void;
}

/** A function that gives NULL for any NULL argument. Neither method sees one. */
export type Strict = Readonly<{
  /** The meaning, in plain TypeScript. Pipelines call it for whatever `compile` does not cover. */
  evaluate?(args: readonly Present[], call: Evaluation): Value;
  /** The fast way. It may decline, by giving undefined before it writes any code. */
  compile?(site: Site, ...args: Datum[]): Datum | undefined;
  /** Whether `evaluate` can give NULL. */
  givesNull?: boolean;
}>;

/** A function that decides which of its arguments are computed, and what their NULLs mean. */
export type Lazy = Readonly<{ compileLazily(compiler: Compiler, call: Call): Datum }>;

export type Implementation = Strict | Lazy;

type Documented = Readonly<{
  name: string;
  aliases?: readonly string[];
  /** The least and the most arguments. */
  arity: readonly [number, number];
  summary: string;
  /** Expressions with their results as text. Tests run them on Tindra and on Spark. */
  examples: Readonly<Record<string, string | null>>;
}>;

/** What a `Call` names. SQL reaches only those that are also a `ScalarFunction`. */
export type Operation = Implementation &
  Readonly<{
    name: string;
    /** Whether some arguments give an error. */
    canFail?: boolean | ((call: Call) => boolean);
    /** Whether equal arguments can give different results. */
    volatile?: boolean;
  }>;

/** One whose `resolve` always rewrites to other functions needs no implementation. */
export type ScalarFunction = Documented & Operation & Readonly<{ resolve(call: Invocation): Expression }>;

export type AggregatePart = Readonly<{ name: AggregateName; argument?: Expression; type: DataType }>;

/** The parts that the engine accumulates, and the expression that makes the result of their columns. */
export type ResolvedAggregate = Readonly<{
  parts: readonly AggregatePart[];
  finish(parts: readonly Expression[]): Expression;
}>;

export type AggregateFunction = Documented & Readonly<{ resolve(call: Invocation): ResolvedAggregate }>;
