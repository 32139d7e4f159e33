import { Body, type Variable } from "./body.ts";
import { type Code, unsigned, vector } from "./encoding.ts";
import type { Kind, OperandOf } from "./values.ts";

export type Kinds = readonly Kind[];
export type Variables<K extends Kinds> = { -readonly [I in keyof K]: Variable<K[I]> };
export type Operands<K extends Kinds> = { -readonly [I in keyof K]: OperandOf[K[I]] };

/** An i32 reaches JavaScript signed: `>>> 0` makes an address of it. */
type JsValueOf = { i32: number; i64: bigint; f64: number; v128: never };
export type JsValues<K extends Kinds> = { -readonly [I in keyof K]: JsValueOf[K[I]] };
export type JsResult<K extends Kinds> = K extends readonly []
  ? void
  : K extends readonly [infer Only extends Kind]
    ? JsValueOf[Only]
    : JsValues<K>;
export type JsFunction<P extends Kinds, R extends Kinds> = (...args: JsValues<P>) => JsResult<R>;

export interface Callable<P extends Kinds = Kinds, R extends Kinds = Kinds> {
  readonly params: P;
  readonly results: R;
}

export interface Routine<P extends Kinds = Kinds, R extends Kinds = Kinds> extends Callable<P, R> {
  readonly body: () => Code;
}

export interface HostRoutine<P extends Kinds = Kinds, R extends Kinds = Kinds> extends Callable<P, R> {
  readonly run: (...args: never) => unknown;
}

export const TYPE_CODES: Readonly<Record<Kind, number>> = { i32: 0x7f, i64: 0x7e, f64: 0x7c, v128: 0x7b };

/**
 * A WebAssembly function. It is written on first use, and copied into every module that calls it.
 *
 *   const sum = routine(["i32", "i32"], ["i64"], (fn, values, count) => {
 *     const total = fn.let(i64(0));
 *     fn.for(0, count, (i) => total.set(total.add(load.i64(values.add(i.shl(3))))));
 *     fn.return(total);
 *   });
 *   workspace.link(sum)(address, 100);
 */
export function routine<const P extends Kinds, const R extends Kinds>(
  params: P,
  results: R,
  write: (fn: Body, ...params: Variables<P>) => void,
): Routine<P, R> {
  const build = (): Code => {
    const fn = new Body(results);
    write(fn, ...(fn.atEntry(() => params.map((kind) => fn.variable(kind))) as Variables<P>));
    return [vector(fn.kinds.slice(params.length).map((kind) => [unsigned(1), TYPE_CODES[kind]])), fn.code];
  };
  let code: Code | undefined;
  return { params, results, body: () => (code ??= build()) };
}

/** A JavaScript function that WebAssembly can call. What it throws unwinds to the JavaScript caller. */
export function hostRoutine<const P extends Kinds, const R extends Kinds>(
  params: P,
  results: R,
  run: JsFunction<P, R>,
): HostRoutine<P, R> {
  return { params, results, run };
}
