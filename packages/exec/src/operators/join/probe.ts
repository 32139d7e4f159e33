import { type Attribute, TindraError } from "@tindra/core";
import { anyNull, booleanDatum, type Datum, equal, notDistinct } from "@tindra/functions";
import { columnsOf, type HashJoin } from "@tindra/planner/physical";
import { i32, type I32, type Label, select, type Variable } from "@tindra/wasm";
import { ExpressionCompiler } from "../../compile/expression.ts";
import { hashKeys } from "../../compile/keys.ts";
import type { Pipeline } from "../../compile/pipeline.ts";
import { type Consumer, joinRows, type Reader, type Row, rowOf } from "../../compile/row.ts";
import type { JoinTable } from "./join-table.ts";

/** A join with its table, whose first fields are the build side's columns. */
export type BuiltJoin = Readonly<{ join: HashJoin; table: JoinTable; keyFields: readonly number[] }>;

/** 1 if a key is NULL that matches nothing. */
export function hasUnmatchableKey({ keys }: HashJoin, values: readonly Datum[]): I32 | undefined {
  return anyNull(values.filter((_, index) => !keys[index]!.nullsEqual));
}

export function buildRow({ join, table }: BuiltJoin, pipeline: Pipeline, address: I32): Row {
  return rowOf(columnsOf(join.build), (field) => table.rows.get(pipeline.fn, address, field));
}

export function keepsUnmatchedProbeRows({ type }: HashJoin): boolean {
  return ["probe-outer", "full-outer", "probe-anti", "mark", "single"].includes(type);
}

/** Probes in up to three loops: the Bloom filter; the directory and a first touch of the row; the chain. */
export function probing(built: BuiltJoin, consumer: Consumer): Consumer {
  const { join, table } = built;
  return (pipeline, row) => {
    const { fn } = pipeline;
    const readers = new ExpressionCompiler(pipeline, row).readers(join.keys.map(({ probe }) => probe));
    const keys = readers.map((read) => read());
    const { slot, mayBeThere } = table.locate(pipeline, hashKeys(fn, keys));
    const mayMatch = fn.let(mayBeThere.and(hasUnmatchableKey(join, keys)?.not() ?? 1));
    const keepsAll = keepsUnmatchedProbeRows(join);
    pipeline.relay(keepsAll ? i32(1) : mayMatch, () => {
      const first = table.first(pipeline, slot);
      const candidate = fn.let(keepsAll ? select(mayMatch, first, i32(0)) : first);
      const walk = (): void => new ChainWalk(built, pipeline, row, readers, candidate).write(consumer);
      if (!table.isLarge) return walk();
      fn.touch(table.next(candidate));
      pipeline.relay(i32(1), walk);
    });
  };
}

/** Joins one probe row with its chain. Each kind of join calls the consumer in one place, so code stays small. */
class ChainWalk {
  readonly #built: BuiltJoin;
  readonly #pipeline: Pipeline;
  readonly #row: Row;
  readonly #keys: readonly Datum[];
  /** The next row of the chain, or 0. */
  readonly #candidate: Variable<"i32">;

  constructor(built: BuiltJoin, pipeline: Pipeline, row: Row, keys: readonly Reader[], first: I32) {
    this.#built = built;
    this.#pipeline = pipeline;
    this.#row = row;
    this.#keys = keys.map((read) => read());
    this.#candidate = pipeline.fn.let(first);
    pipeline.fanOut(() => built.table.longestChain);
  }

  write(consumer: Consumer): void {
    const pipeline = this.#pipeline;
    const { fn } = pipeline;
    const { join, table } = this.#built;
    switch (join.type) {
      case "inner":
      case "build-outer":
        return this.#forEachMatch((match) => {
          if (join.type === "build-outer") table.setMatched(fn, match);
          consumer(pipeline, this.#joined(match));
        });
      case "probe-outer":
      case "full-outer":
      case "single":
        return this.#writeOuter(consumer);
      case "probe-semi":
        return fn.if(this.#nextMatch(), () => consumer(pipeline, this.#row));
      case "probe-anti":
        return fn.if(this.#nextMatch().isZero(), () => consumer(pipeline, this.#row));
      case "mark": {
        const mark = booleanDatum(fn, this.#nextMatch().ne(0));
        return consumer(
          pipeline,
          joinRows(
            this.#row,
            rowOf([join.mark as Attribute], () => mark),
          ),
        );
      }
      case "build-semi":
      case "build-anti":
        return this.#forEachMatch((match, done) => {
          // With only keys to compare, whoever matched this row matched the rest too.
          if (!join.condition) fn.jumpIf(table.isMatched(match), done);
          table.setMatched(fn, match);
        });
    }
  }

  #writeOuter(consumer: Consumer): void {
    const pipeline = this.#pipeline;
    const { fn } = pipeline;
    const { join, table } = this.#built;
    const nullRow = pipeline.word(table.rows.allocateNullRow());
    const hasGivenRow = fn.let(i32(0));
    fn.loop(({ exit }) => {
      const match = this.#nextMatch();
      fn.jumpIf(hasGivenRow.and(match.isZero()), exit);
      if (join.type === "single") fn.if(this.#nextMatch(), () => pipeline.fail(tooManyRows));
      if (join.type === "full-outer") fn.if(match, () => table.setMatched(fn, match));
      consumer(pipeline, this.#joined(fn.let(select(match, match, nullRow))));
      hasGivenRow.set(1);
    });
  }

  /** Gives the next row that matches, or 0. */
  #nextMatch(): I32 {
    const { fn } = this.#pipeline;
    const found = fn.let(i32(0));
    this.#forEachMatch((match, done) => {
      found.set(match);
      fn.jump(done);
    });
    return found;
  }

  #forEachMatch(write: (match: I32, done: Label) => void): void {
    const { fn } = this.#pipeline;
    const { join, table, keyFields } = this.#built;
    fn.while(this.#candidate, ({ next, exit }) => {
      const match = fn.let(this.#candidate);
      this.#candidate.set(table.next(match));
      this.#keys.forEach((key, index) => {
        const stored = table.rows.get(fn, match, keyFields[index]!);
        fn.jumpIf((join.keys[index]!.nullsEqual ? notDistinct : equal)(fn, key, stored).not(), next);
      });
      if (join.condition) new ExpressionCompiler(this.#pipeline, this.#joined(match)).require(join.condition, next);
      write(match, exit);
    });
  }

  #joined(match: I32): Row {
    return joinRows(this.#row, buildRow(this.#built, this.#pipeline, match));
  }
}

function tooManyRows(): TindraError {
  const detail = "A subquery that is used as a value gave more than one row. Aggregate it, or narrow its WHERE.";
  return new TindraError("SCALAR_SUBQUERY_TOO_MANY_ROWS", detail);
}
