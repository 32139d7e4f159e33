/** Milliseconds of each engine, for the same work in the same run. */
export type Timing = Readonly<{ tindra: number; duckdb: number }>;

export async function timed<T>(work: () => PromiseLike<T>): Promise<Readonly<{ value: T; milliseconds: number }>> {
  const started = performance.now();
  const value = await work();
  return { value, milliseconds: performance.now() - started };
}

export function totalOf(timings: readonly Timing[]): Timing {
  return timings.reduce((sum, each) => ({ tindra: sum.tindra + each.tindra, duckdb: sum.duckdb + each.duckdb }));
}

function printCells(label: string, groups: readonly (readonly string[])[]): void {
  const texts = groups.map((cells) => cells.map((cell) => cell.padStart(10)).join(""));
  console.log([label.padEnd(6), ...texts].join("  |"));
}

export function printHeading(groups: readonly string[]): void {
  printCells(
    "",
    groups.map((group) => ["", `${group}, ms`, ""]),
  );
  printCells(
    "",
    groups.map(() => ["Tindra", "DuckDB", "ratio"]),
  );
}

export function printRow(label: string, timings: readonly Timing[]): void {
  const cells = ({ tindra, duckdb }: Timing): string[] => [
    tindra.toFixed(0),
    duckdb.toFixed(0),
    (tindra / duckdb).toFixed(2),
  ];
  printCells(label, timings.map(cells));
}
