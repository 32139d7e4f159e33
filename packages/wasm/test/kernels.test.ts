import { describe, expect, test } from "vitest";
import * as wasm from "../src/index.ts";

const { routine, hostRoutine, load, i64, Workspace } = wasm;
const workspace = new Workspace();
const put = (text) => [workspace.put(Buffer.from(`${text}and other bytes`)), Buffer.byteLength(text)];

describe("the builder", () => {
  test("loops, jumps and calls the host", () => {
    const seen = [];
    const note = hostRoutine(["i32"], [], (value) => void seen.push(value));
    const run = routine(["i32"], ["i64", "i32"], (fn, count) => {
      const total = fn.let(i64(-(2n ** 40n)));
      fn.for(0, count, (i, { next, exit }) => {
        fn.jumpIf(i.and(1), next);
        fn.jumpIf(i.gt(6), exit);
        fn.call(note, i);
        total.set(total.add(i.toI64()));
      });
      fn.return(total, count);
    });
    expect(workspace.link(run)(100)).toEqual([12n - 2n ** 40n, 100]);
    expect(seen).toEqual([0, 2, 4, 6]);
  });

  test("reaches memory that grew, and refuses more than 4 GiB", () => {
    const read = workspace.link(routine(["i32"], ["i32"], (fn, address) => fn.return(load.i16(address, 2))));
    const address = workspace.allocate(100 << 20) + (99 << 20);
    workspace.view.setInt16(address + 2, -7, true);
    expect(read(address)).toBe(-7);
    expect(() => workspace.allocate(2 ** 32)).toThrow(/UNABLE_TO_ACQUIRE_MEMORY/);
  });
});

test("byte kernels agree with Buffer at every length around a vector", () => {
  const equal = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, ...args) =>
    fn.return(wasm.equalBytes(fn, ...args)),
  );
  const texts = [0, 1, 7, 8, 15, 16, 17, 31, 32, 33, 50].flatMap((n) =>
    ["", "b", "é", "ba"].map((end) => "a".repeat(n) + end),
  );
  for (const a of texts) {
    for (const b of texts) {
      const args = [...put(a), ...put(b)];
      expect(Math.sign(workspace.link(wasm.compareBytes)(...args))).toBe(Buffer.from(a).compare(Buffer.from(b)));
      expect(workspace.link(wasm.findBytes)(...args)).toBe(Buffer.from(a).indexOf(b));
      expect(workspace.link(equal)(...args)).toBe(Number(a === b));
    }
  }
});

test("128-bit arithmetic agrees with BigInt", () => {
  const edges = [0n, 1n, 2n ** 32n - 1n, 2n ** 63n, 2n ** 64n - 1n, 10n ** 19n, 10n ** 38n - 1n].flatMap((n) => [
    n,
    -n,
  ]);
  const cases = [
    [wasm.add128, (a, b) => a + b],
    [wasm.subtract128, (a, b) => a - b],
    [wasm.multiply128, (a, b) => a * b],
  ];
  for (const [compiled, expected] of cases) {
    const run = routine(["i64", "i64", "i64", "i64"], ["i64", "i64"], (fn, a, b, c, d) => {
      const { low, high } = compiled(fn, { low: a, high: b }, { low: c, high: d });
      fn.return(low, high);
    });
    for (const a of edges) {
      for (const b of edges) {
        const [low, high] = workspace.link(run)(a, a >> 64n, b, b >> 64n);
        expect((high << 64n) | BigInt.asUintN(64, low)).toBe(BigInt.asIntN(128, expected(a, b)));
      }
    }
  }
});

test("the calendar agrees with Date, in both directions", () => {
  const run = routine(["i64"], ["i64", "i64", "i64", "i64"], (fn, days) => {
    const civil = wasm.civilOfDays(fn, days);
    fn.return(civil.year, civil.month, civil.day, wasm.daysOfCivil(fn, civil));
  });
  const near = Array.from({ length: 3000 }, (_, i) => 10_000 + i);
  const far = Array.from({ length: 3000 }, (_, i) => (i - 1500) * 66_601);
  for (const days of [...near, ...far]) {
    const date = new Date(days * 86_400_000);
    const expected = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate(), days];
    expect(workspace.link(run)(BigInt(days)).map(Number)).toEqual(expected);
  }
});
