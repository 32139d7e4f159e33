import { TindraError } from "@tindra/core";
import { type Code, isList, unsigned } from "./encoding.ts";
import type { Callable, Kinds, Operands, Variables } from "./routine.ts";
import {
  type F64,
  type I32,
  i32,
  type I64,
  type Kind,
  operandCode,
  type OperandOf,
  type V128,
  type ValueOf,
  valueOfKind,
  type WasmValue,
} from "./values.ts";

export type Variable<K extends Kind> = ValueOf[K] & { set(value: OperandOf[K]): void };

/** A place to jump to, from inside the construct that made it. */
export type Label = Readonly<{ depth: number }>;
export type Loop = Readonly<{ next: Label; exit: Label }>;

/** V8 refuses a function with more. */
const MAX_VARIABLES = 50_000;
const NO_RESULT = 0x40;
const END = 0x0b;
const [LOCAL_GET, LOCAL_SET] = [0x20, 0x21];

/** The statements of one function, written in order. Control flow takes its bodies as callbacks. */
export class Body {
  readonly kinds: Kind[] = [];
  readonly #results: Kinds;
  readonly #entry: Code[] = [];
  readonly #main: Code[] = [];
  #statements = this.#main;
  #depth = 0;
  /** By the code that reads them. */
  readonly #variables = new Map<Code, Variable<Kind>>();
  #scoped: number[] = [];
  readonly #spare: Record<Kind, number[]> = { i32: [], i64: [], f64: [], v128: [] };

  constructor(results: Kinds) {
    this.#results = results;
  }

  get code(): Code {
    return [this.#entry, this.#main, this.#results.length > 0 ? 0x00 : [], END];
  }

  /** It holds anything until it is set. */
  variable<K extends Kind>(kind: K): Variable<K> {
    return this.#variableAt(kind, this.#newLocal(kind));
  }

  /** Computes a value here and now, into a new variable. */
  let<T extends WasmValue>(value: T): Variable<T["kind"]> {
    const index = this.#newLocal(value.kind);
    this.#emit(value.code, LOCAL_SET, unsigned(index));
    return this.#variableAt<T["kind"]>(value.kind, index);
  }

  /**
   * The variables made inside end with it, and later ones take their places. V8's time to compile grows with the
   * variables times the branches, so code that repeats for each item of a user's list belongs in a scope.
   */
  scope(write: () => void): void {
    const outer = this.#scoped;
    const inner: number[] = (this.#scoped = []);
    write();
    this.#scoped = outer;
    for (const index of inner) this.#spare[this.kinds[index]!].push(index);
  }

  /** Writes statements at the start of the function, to hoist them out of every loop and every scope. */
  atEntry<T>(write: () => T): T {
    const outer = this.#statements;
    this.#statements = this.#entry;
    const result = write();
    this.#statements = outer;
    return result;
  }

  /**
   * Writes statements for `insert` to place elsewhere. They must not jump out. `captured` is the variables that they
   * read and that were made before them; parameters and those made `atEntry` are left out.
   */
  detached(write: () => void): Readonly<{ code: Code; captured: readonly Variable<Kind>[] }> {
    const [outer, earlier] = [this.#statements, new Map(this.#variables)];
    const code: Code[] = (this.#statements = []);
    write();
    this.#statements = outer;
    const captured = new Set<Variable<Kind>>();
    const visit = (part: Code): void => {
      if (!isList(part)) return;
      const variable = earlier.get(part);
      if (variable) captured.add(variable);
      else part.forEach(visit);
    };
    visit(code);
    return { code, captured: [...captured] };
  }

  insert(code: Code): void {
    this.#emit(code);
  }

  /** Computes a value only for its effect on the processor: a load that brings its line into the cache. */
  touch(value: WasmValue): void {
    this.#emit(value.code, 0x1a);
  }

  if(condition: I32, then: () => void, otherwise?: () => void): void {
    this.#nest([condition.code, 0x04], () => {
      then();
      if (!otherwise) return;
      this.#emit(0x05);
      otherwise();
    });
  }

  /** Jumping to the label leaves the block. */
  block(write: (exit: Label) => void): void {
    this.#nest(0x02, write);
  }

  /** Repeats until something jumps to `exit`. */
  loop(write: (loop: Loop) => void): void {
    this.block((exit) =>
      this.#nest(0x03, (next) => {
        write({ next, exit });
        this.jump(next);
      }),
    );
  }

  while(condition: I32, write: (loop: Loop) => void): void {
    this.loop((loop) => {
      this.jumpIf(condition.not(), loop.exit);
      write(loop);
    });
  }

  /** Counts from `start` while below `end`, as unsigned numbers. `end` is computed each time round. */
  for(start: I32 | number, end: I32 | number, write: (index: Variable<"i32">, loop: Loop) => void, step = 1): void {
    const index = this.let(i32(start));
    this.while(index.ltU(end), ({ exit }) => {
      this.block((next) => write(index, { next, exit }));
      index.set(index.add(step));
    });
  }

  jump(label: Label): void {
    this.#emit(0x0c, unsigned(this.#depth - label.depth));
  }

  jumpIf(condition: I32, label: Label): void {
    this.#emit(condition.code, 0x0d, unsigned(this.#depth - label.depth));
  }

  return(...values: readonly OperandOf[Kind][]): void {
    this.#emit(operands(this.#results, values), 0x0f);
  }

  /** Tells the compiler that this place is never reached, as after a call that always throws. */
  unreachable(): void {
    this.#emit(0x00);
  }

  /** Gives the results in new variables. V8 does not inline, so a hot and tiny helper is better written in place. */
  call<P extends Kinds, R extends Kinds>(callee: Callable<P, R>, ...args: Operands<P>): Variables<R> {
    this.#emit(operands(callee.params, args), 0x10, callee);
    const indexes = callee.results.map((kind) => this.#newLocal(kind));
    for (const index of indexes.toReversed()) this.#emit(LOCAL_SET, unsigned(index));
    return callee.results.map((kind, i) => this.#variableAt(kind, indexes[i]!)) as Variables<R>;
  }

  /** Stores the low `width` bytes. */
  store(width: 1 | 2 | 4, address: I32 | number, value: I32 | I64 | number, offset?: number): void;
  store(width: 1 | 2 | 4 | 8, address: I32 | number, value: I64, offset?: number): void;
  store(width: 1 | 2 | 4 | 8, address: I32 | number, value: I32 | I64 | number, offset = 0): void {
    const stored = typeof value === "number" ? i32(value) : value;
    const opcodes = stored.kind === "i32" ? [0x3a, 0x3b, 0x36] : [0x3c, 0x3d, 0x3e, 0x37];
    this.#store(address, stored.code, opcodes[Math.log2(width)]!, offset);
  }

  storeFloat(width: 4 | 8, address: I32 | number, value: F64, offset = 0): void {
    this.#store(address, value.code, width === 4 ? [0xb6, 0x38] : 0x39, offset);
  }

  storeV128(address: I32, value: V128, offset = 0): void {
    this.#store(address, value.code, [0xfd, 0x0b], offset);
  }

  /** The ranges may overlap. This calls into V8's runtime; `copyBytes` is faster for short strings. */
  copy(to: I32, from: I32, length: I32 | number): void {
    this.#emit(to.code, from.code, i32(length).code, 0xfc, 0x0a, 0, 0);
  }

  fill(to: I32, byte: I32 | number, length: I32 | number): void {
    this.#emit(to.code, i32(byte).code, i32(length).code, 0xfc, 0x0b, 0);
  }

  #newLocal(kind: Kind): number {
    if (this.kinds.length >= MAX_VARIABLES) {
      throw new TindraError(
        "QUERY_TOO_COMPLEX",
        "The query computes too many values at once. Select fewer columns, or split it.",
      );
    }
    if (this.#statements === this.#entry) return this.kinds.push(kind) - 1;
    const index = this.#spare[kind].pop() ?? this.kinds.push(kind) - 1;
    this.#scoped.push(index);
    return index;
  }

  #variableAt<K extends Kind>(kind: K, index: number): Variable<K> {
    const set = (value: OperandOf[K]): void => this.#emit(operandCode(kind, value), LOCAL_SET, unsigned(index));
    const variable = Object.assign(valueOfKind(kind, [LOCAL_GET, unsigned(index)]), { set });
    if (this.#statements !== this.#entry) this.#variables.set(variable.code, variable as Variable<Kind>);
    return variable;
  }

  #store(address: I32 | number, value: Code, opcode: Code, offset: number): void {
    this.#emit(i32(address).code, value, opcode, 0, unsigned(offset));
  }

  #nest(opening: Code, write: (label: Label) => void): void {
    this.#emit(opening, NO_RESULT);
    write({ depth: ++this.#depth });
    this.#depth--;
    this.#emit(END);
  }

  #emit(...code: Code[]): void {
    this.#statements.push(code);
  }
}

function operands(kinds: Kinds, values: readonly OperandOf[Kind][]): Code {
  return values.map((value, index) => operandCode(kinds[index]!, value));
}
