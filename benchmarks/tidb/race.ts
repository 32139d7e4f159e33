import { isDeepStrictEqual } from "node:util";
import { timed } from "../timing.ts";

/** One client's way to do the nth piece of work. `rows` is not timed. */
export type Runner = (n: number) => PromiseLike<Readonly<{ rows: () => unknown }>>;

export type Race = Readonly<{ name: string; tindra: Runner; mysql2: Runner; expected: (n: number) => unknown }>;

export type Laps = Readonly<{ warmUp: number; timed: number }>;

/** The clients take turns, so that a busy moment slows both. Neither does a piece that the other has just done. */
export async function race({ name, tindra, mysql2, expected }: Race, laps: Laps): Promise<void> {
  const times: number[][] = [[], []];
  for (let lap = 0; lap < laps.warmUp + laps.timed; lap++) {
    for (const [side, run] of [tindra, mysql2].entries()) {
      const n = 2 * lap + side;
      const { value, milliseconds } = await timed(() => run(n));
      if (lap >= laps.warmUp) times[side]!.push(milliseconds);
      if (isDeepStrictEqual(value.rows(), expected(n))) continue;
      throw new Error(`${side === 0 ? "Tindra" : "mysql2"} gave a WRONG ANSWER in lap ${lap} of: ${name}`);
    }
  }
  const cells = [0.5, 0.99].flatMap((share) => {
    const [ours, theirs] = times.map((each) => quantile(each, share)) as [number, number];
    return [ours.toFixed(3), theirs.toFixed(3), (ours / theirs).toFixed(2)];
  });
  printLine(name, cells);
}

export function printHeading(): void {
  printLine("", ["", "median, ms", "", "", "p99, ms", ""]);
  printLine("", ["Tindra", "mysql2", "ratio", "Tindra", "mysql2", "ratio"]);
}

function printLine(label: string, cells: readonly string[]): void {
  console.log(label.padEnd(32) + cells.map((cell) => cell.padStart(11)).join(""));
}

function quantile(values: readonly number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(share * values.length)]!;
}
