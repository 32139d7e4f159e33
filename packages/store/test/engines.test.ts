/** What each engine rejects, by its own source at 6.5. */
import { binaryFieldType, Flag, Tp } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { expect, test } from "vitest";
import { executorsOf } from "../src/coprocessor/executors.ts";
import { translateOperators } from "../src/coprocessor/operators.ts";
import { aggregate, aggregation, BIGINT_TYPE, columnRef, constant, ExecType, limit } from "./support/plans.ts";
import { scalar, selection, topN } from "./support/plans.ts";

const TEXT = { ...binaryFieldType(Tp.varchar, 9), collation: "utf8mb4_bin" };
const DECIMAL = binaryFieldType(Tp.decimal, 38, 0);
const TYPES = [
  BIGINT_TYPE,
  binaryFieldType(Tp.int, 10, 0, Flag.unsigned),
  TEXT,
  { ...TEXT, tp: Tp.enum, members: ["a"] },
  { ...TEXT, tp: Tp.set, members: ["a"] },
  binaryFieldType(Tp.bit, 8),
  binaryFieldType(Tp.time, 10),
];
const [int, unsigned, text, member, set, bit, time] = TYPES.map((type, offset) => columnRef({ offset, type }));

function accepts(executor, engine) {
  const columns = TYPES.map((type) => ({ name: "c", type: { ...type, reading: "stored" } }));
  try {
    translateOperators(columns, [tipb.Executor.decode(tipb.Executor.encode(executor))], [0], engine);
    return true;
  } catch (error) {
    if (error.code !== "UNSUPPORTED_FEATURE") throw error;
    return false;
  }
}

const where = (name, ...args) => selection(scalar(name, args));
const total = (name, argument, type) => aggregation([aggregate(name, argument, type)]);
const bytes = scalar("Substring3Args", [text, int, int], "binary", TEXT);

test.each([
  ["a comparison of times", where("LTDuration", time, time), true, true],
  ["<=>", where("NullEQInt", int, int), true, false],
  ["DIV", where("IntDivideInt", int, constant(2n)), true, false],
  ["IN of times", where("InDuration", time, time), true, false],
  ["a substring of bytes", where("StringIsNull", bytes), true, false],
  ["an ENUM", where("EQString", member, text), true, false],
  ["a BIT", where("EQInt", bit, int), true, false],
  ["an order by time", topN([{ expr: time }], 1), true, false],
  ["a sum of integers", total("Sum", int, DECIMAL), true, false],
  ["a SET", where("StringIsNull", set), false, false],
  ["an unknown function", selection({ ...scalar("EQInt", [int, int]), sig: 9999 }), false, false],
  ["an argument of another class", where("Hour", int), false, false],
  ["a CASE whose condition is text", where("CaseWhenInt", text, int), false, false],
  ["a result of another class", where("Concat", text), false, false],
  ["unsigned arithmetic", where("MinusInt", unsigned, int), false, false],
  ["an unknown aggregate", aggregation([{ ...aggregate("Sum", int, DECIMAL), tp: 3011 }]), false, false],
  ["a sum of BIT as a decimal", total("Sum", bit, DECIMAL), false, false],
  ["a maximum of another class", total("Max", text, BIGINT_TYPE), false, false],
])("%s", (_, executor, onTikv, onTiflash) => {
  expect([accepts(executor, "tikv"), accepts(executor, "tiflash")]).toEqual([onTikv, onTiflash]);
});

test("only TiFlash takes a tree, and only TiKV an index scan", () => {
  const read = (request, engine) => () => executorsOf(tipb.DAGRequest.decode(tipb.DAGRequest.encode(request)), engine);
  const child = { tp: ExecType.TypeTableScan, executorId: "scan" };
  const tree = (executorId) => ({ rootExecutor: { ...limit(1), executorId, limit: { limit: 1n, child } } });
  expect(read(tree("limit"), "tiflash")().above).toHaveLength(1);
  expect(read(tree("limit"), "tikv")).toThrow("does not start with a scan");
  expect(read(tree("scan"), "tiflash")).toThrow("an id of its own");
  expect(read({ executors: [{ tp: ExecType.TypeIndexScan }] }, "tiflash")).toThrow("does not start with a scan");
});
