/** Compiled pipelines on the calling thread, for work that is too small or too local for the pool. */
import {
  type Attribute,
  type Batch,
  batchOf,
  type Expression,
  expressionKey,
  internalError,
  type Literal,
  newAttribute,
  rewriteExpression,
  rowsOf,
  type Settings,
  typeKey,
  type Value,
} from "@tindra/core";
import type { Operator } from "@tindra/planner/physical";
import { Runtime } from "./compile/runtime.ts";
import { BatchWriter } from "./exchange/batch-writer.ts";
import { lentBatches, projecting } from "./operators/produce.ts";
import type { Task } from "./operators/task.ts";
import { BatchSource } from "./sources/batch-source.ts";

/** Runs a tree whose one leaf is a `receive` that gives `input`. The batches are lent, and at full width. */
export async function* runInline(root: Operator, input: Iterable<Batch>, settings: Settings): AsyncGenerator<Batch> {
  const runtime = new Runtime(settings);
  const task = soleTask(runtime, () => input);
  try {
    yield* lentBatches(task, root);
  } finally {
    runtime.close();
  }
}

/** A task that shares its work with no other. */
export function soleTask(runtime: Runtime, batches: Task["batches"]): Task {
  const needsPool = (): never => {
    throw internalError("This operator runs only in a stage.");
  };
  return {
    runtime,
    partition: 0,
    run: 0,
    runBytes: Infinity,
    startRun: needsPool,
    runs: needsPool,
    batches,
    sharedMatches: () => undefined,
    claim: (_, count) => Array(count).keys(),
    partitions: needsPool,
    transform: needsPool,
  };
}

/** Expressions that differ only in their literals: one pipeline computes them all, with the literals as its columns. */
type Family = Readonly<{ shape: Expression; columns: readonly Attribute[]; members: number[]; rows: Value[][] }>;

/** The values of expressions that read no column. */
export function evaluateConstants(expressions: readonly Expression[], settings: Settings): Value[] {
  const values = expressions.map((expression) => (expression.kind === "literal" ? expression.value : null));
  const families = new Map<string, Family>();
  expressions.forEach((expression, member) => {
    if (expression.kind === "literal") return;
    const literals: Literal[] = [];
    const shape = rewriteExpression(expression, (node) =>
      node.kind === "literal" ? { kind: "column", id: -literals.push(node), name: "literal", type: node.type } : node,
    );
    const key = `${expressionKey(shape)} ${literals.map(({ type }) => typeKey(type)).join()}`;
    const columns = literals.map(({ type }, index): Attribute => ({
      kind: "column",
      id: -index - 1,
      name: "literal",
      type,
    }));
    if (!families.has(key)) families.set(key, { shape, columns, members: [], rows: [] });
    families.get(key)!.members.push(member);
    families.get(key)!.rows.push(literals.map(({ value }) => value));
  });
  for (const family of families.values()) {
    evaluateFamily(family, expressions, settings).forEach((value, row) => (values[family.members[row]!] = value));
  }
  return values;
}

function evaluateFamily(family: Family, expressions: readonly Expression[], settings: Settings): Value[] {
  try {
    return evaluateOver(family.shape, family.columns, family.rows, settings);
  } catch (error) {
    // The shape has the first member's positions, so halving finds the member that must raise the error itself.
    if (family.members.length === 1) throw error;
    const members = family.members.map((member) => expressions[member]!);
    const middle = members.length >> 1;
    return [members.slice(0, middle), members.slice(middle)].flatMap((half) => evaluateConstants(half, settings));
  }
}

function evaluateOver(
  expression: Expression,
  columns: readonly Attribute[],
  rows: readonly Value[][],
  settings: Settings,
): Value[] {
  const runtime = new Runtime(settings);
  try {
    const attribute = newAttribute("value", expression.type);
    const results: Value[][][] = [];
    const writer = new BatchWriter(runtime.workspace, [attribute], (batch) =>
      results.push(rowsOf(batch, [attribute.type])),
    );
    const source = new BatchSource(runtime, columns, projecting([{ attribute, expression }], writer.consumer));
    Array.from(
      source.feed(
        batchOf(
          rows,
          columns.map(({ type }) => type),
        ),
      ),
    );
    writer.finish();
    return results.flat().map(([value]) => value ?? null);
  } finally {
    runtime.close();
  }
}
