import {
  type Call,
  type Cast,
  type DataType,
  type Expression,
  internalError,
  isCall,
  type Present,
  TindraError,
  type Value,
} from "@tindra/core";
import {
  anyNull,
  type Compiler,
  Confluence,
  type Datum,
  type Evaluation,
  implementationOf,
  isTrue,
  nullDatum,
  type Site,
  type Strict,
  unlessNull,
} from "@tindra/functions";
import { type Body, i32, type I32, type Label, load } from "@tindra/wasm";
import { loadSlot, readSlot, slotWidth, storeSlot, writeSlot } from "../memory/slots.ts";
import type { Pipeline } from "./pipeline.ts";
import type { Reader, Row } from "./row.ts";

/** Holds a slot of any type. */
const SLOT_BYTES = 16;
const NULLABLE_SLOT_BYTES = SLOT_BYTES + 1;
/** The rest of a wide row waits in memory, which keeps the time to compile it linear. */
const MOST_HELD_VALUES = 32;

/** Writes the code of expressions over one row. */
export class ExpressionCompiler implements Compiler {
  readonly fn: Body;
  readonly #pipeline: Pipeline;
  readonly #row: Row;

  constructor(pipeline: Pipeline, row: Row) {
    this.fn = pipeline.fn;
    this.#pipeline = pipeline;
    this.#row = row;
  }

  expression(expression: Expression): Datum {
    switch (expression.kind) {
      case "column": {
        const read = this.#row.get(expression.id);
        if (!read) throw internalError(`The plan reads the column ${expression.name}, which its input does not have.`);
        return read();
      }
      case "literal":
        return this.constant(expression.value, expression.type);
      case "subquery":
        throw internalError("A subquery was not turned into a join.");
      default: {
        const implementation = implementationOf(expression);
        if ("compileLazily" in implementation) return implementation.compileLazily(this, expression as Call);
        return this.#strictCall(implementation, expression);
      }
    }
  }

  expressions(expressions: readonly Expression[]): Datum[] {
    return expressions.map((expression) => this.expression(expression));
  }

  /**
   * For each expression, the function that reads its value. A column is read only where it is used; anything else is
   * computed here, once.
   */
  readers(expressions: readonly Expression[]): Reader[] {
    const computed = expressions.filter(({ kind }) => kind !== "column" && kind !== "literal");
    const surplus = computed.length - MOST_HELD_VALUES;
    const memory = surplus > 0 ? this.allocate(i32(surplus * NULLABLE_SLOT_BYTES)) : undefined;
    let count = 0;
    return expressions.map((expression) => {
      if (expression.kind === "column" || expression.kind === "literal") return () => this.expression(expression);
      if (count < surplus) return this.#computeIntoMemory(expression, memory!.add(count++ * NULLABLE_SLOT_BYTES));
      const datum = this.expression(expression);
      return () => datum;
    });
  }

  /** Jumps unless the condition is true. */
  require(condition: Expression, otherwise: Label): void {
    if (isCall(condition, "and")) condition.args.forEach((conjunct) => this.require(conjunct, otherwise));
    else this.fn.scope(() => this.fn.jumpIf(isTrue(this.expression(condition)).not(), otherwise));
  }

  constant(value: Value, type: DataType): Datum {
    return value === null ? nullDatum(type) : this.#pipeline.constant(value, type);
  }

  constants(values: readonly Present[], type: DataType): (index: I32) => Datum {
    const { workspace } = this.#pipeline.runtime;
    const width = slotWidth(type);
    const start = workspace.allocate(values.length * width);
    values.forEach((value, index) => writeSlot(workspace, type, start + index * width, value, workspace));
    return (index) => loadSlot(this.fn, type, this.#pipeline.word(start).add(index.mul(width)));
  }

  allocate(length: I32): I32 {
    return this.#pipeline.scratch.compileAllocation(this.#pipeline, length);
  }

  #computeIntoMemory(expression: Expression, slot: I32): Reader {
    const { fn } = this;
    fn.scope(() => {
      const datum = this.expression(expression);
      storeSlot(fn, datum, slot);
      fn.store(1, slot, datum.isNull ?? 0, SLOT_BYTES);
    });
    return () => ({ ...loadSlot(fn, expression.type, slot), isNull: fn.let(load.u8(slot, SLOT_BYTES)) });
  }

  #strictCall(implementation: Strict, call: Call | Cast): Datum {
    const { fn } = this;
    const result = new Confluence(fn, call.type);
    fn.scope(() => {
      const args = this.expressions(call.args);
      const isNull = anyNull(args);
      const present = args.map((argument) => ({ ...argument, isNull: undefined }));
      if (isNull) result.set(nullDatum(call.type));
      unlessNull(fn, isNull, () => result.set(this.#presentCall(implementation, call, present)));
    });
    return result.datum;
  }

  /** The compiled way first; the function's TypeScript for the rows that it bails out on, or for all if it declines. */
  #presentCall(implementation: Strict, call: Call | Cast, args: readonly Datum[]): Datum {
    const { fn } = this;
    let compiled: Datum | undefined;
    let bails = false;
    let merged: Confluence | undefined;
    fn.block((done) => {
      fn.block((slow) => {
        const bailIf = (condition: I32): void => {
          bails = true;
          fn.jumpIf(condition, slow);
        };
        compiled = implementation.compile?.(this.#site(call.type, bailIf), ...args);
        if (!compiled || !bails) return;
        merged = new Confluence(fn, call.type);
        merged.set(compiled);
        fn.jump(done);
      });
      merged?.set(this.#evaluateOnHost(implementation, call, args));
    });
    return merged?.datum ?? compiled ?? this.#evaluateOnHost(implementation, call, args);
  }

  #site(type: DataType, bailIf: Site["bailIf"]): Site {
    return {
      fn: this.fn,
      type,
      bailIf,
      expression: (expression) => this.expression(expression),
      constant: (value, constantType) => this.constant(value, constantType),
      constants: (values, constantType) => this.constants(values, constantType),
      allocate: (length) => this.allocate(length),
    };
  }

  /** Arguments and result cross in slots: the result's first, then its NULL flag, then the arguments'. */
  #evaluateOnHost(implementation: Strict, call: Call | Cast, args: readonly Datum[]): Datum {
    const pipeline = this.#pipeline;
    const { workspace, zone } = pipeline.runtime;
    const slots = workspace.allocate((args.length + 2) * SLOT_BYTES);
    const argumentOffset = (index: number): number => (index + 2) * SLOT_BYTES;
    const evaluation: Evaluation = {
      type: call.type,
      argumentTypes: args.map(({ type }) => type),
      zone,
      fail(code, detail) {
        throw new TindraError(code, detail, { span: call.span });
      },
    };
    args.forEach((argument, index) => storeSlot(this.fn, argument, pipeline.word(slots), argumentOffset(index)));
    pipeline.callHost(() => {
      const values = args.map(
        ({ type, constant }, index) => constant ?? readSlot(workspace, type, slots + argumentOffset(index)),
      );
      const result = implementation.evaluate!(values, evaluation);
      workspace.bytes[slots + SLOT_BYTES] = Number(result === null);
      if (result !== null) writeSlot(workspace, call.type, slots, result, pipeline.scratch);
    });
    const isNull = implementation.givesNull ? this.fn.let(load.u8(pipeline.word(slots), SLOT_BYTES)) : undefined;
    return { ...loadSlot(this.fn, call.type, pipeline.word(slots)), isNull };
  }
}
