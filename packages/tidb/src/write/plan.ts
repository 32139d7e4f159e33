/**
 * The plan of a write, whose rows are entries:
 *
 *   encode      for each change, on every worker
 *   supersede   where the last row with a unique key wins: sorts those keys, and voids the rows that lost
 *   sort        of all entries by key, which spills
 *   send        one mutation for each key, in order, so that a request goes to one region and the store appends
 */
import { type Attribute, BOOLEAN, call, literal, type LogicalPlan, outputOf, passedOn } from "@tindra/core";
import { TINYINT, type Transformer } from "@tindra/core";
import { CONNECTOR } from "../statement.ts";
import { Effect, entryColumns } from "./entries.ts";

export type Encoding = Readonly<{ input: LogicalPlan; encoder: Transformer; numbersRows: boolean }>;

const SUPERSEDER: Transformer = {
  connector: CONNECTOR,
  description: { title: "Keep the last row of each unique key", details: [] },
  start: () => Promise.resolve({ step: "supersede" }),
};

export function planWrite(encodings: readonly Encoding[], sender: Transformer): LogicalPlan {
  const [inputs, output] = [encodings.flatMap(entriesOf), entryColumns()];
  const entries: LogicalPlan = inputs.length === 1 ? inputs[0]! : { kind: "union", inputs, output };
  const input = sortedBy(entries, outputOf(entries).slice(0, 1));
  return { kind: "transform", input, transformer: sender, inOrder: true, output: [] };
}

function entriesOf({ input, encoder, numbersRows }: Encoding): LogicalPlan[] {
  const plan: LogicalPlan = {
    kind: "transform",
    input,
    transformer: encoder,
    inOrder: numbersRows,
    output: entryColumns(),
  };
  if (!numbersRows) return [plan];
  const output = entryColumns();
  const [key, , effects, tag] = output;
  const condition = call(">=", [effects, literal(Effect.unique, TINYINT)], BOOLEAN);
  const claims: LogicalPlan = { kind: "filter", input: { kind: "shared", plan, output }, condition };
  const keys = sortedBy({ kind: "project", input: claims, columns: [key, tag].map(passedOn) }, [key, tag]);
  return [
    { kind: "shared", plan, output: entryColumns() },
    { kind: "transform", input: keys, transformer: SUPERSEDER, inOrder: true, output: entryColumns() },
  ];
}

function sortedBy(input: LogicalPlan, keys: readonly Attribute[]): LogicalPlan {
  return {
    kind: "sort",
    input,
    orders: keys.map((expression) => ({ expression, descending: false, nullsFirst: true })),
  };
}
