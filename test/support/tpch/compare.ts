type Row = readonly (string | null)[];

export type Answer = Readonly<{
  /** Every row, past the limit too: any of the rows that tie at the limit is a right one. */
  rows: readonly Row[];
  /** The columns that the judge computes in floating point. All others must match to the letter. */
  approximate: readonly boolean[];
  sortKeys: readonly number[];
  limit: number;
}>;

/** Says how rows from `collect({ rowsAsArray: true })` differ from the answer, or gives undefined if they are right. */
export function differenceFrom(answer: Answer, actual: readonly (readonly unknown[])[]): string | undefined {
  const count = Math.min(answer.rows.length, answer.limit);
  if (actual.length !== count) return `${actual.length} rows instead of ${count}`;
  const ties = groupTies(answer);
  for (const [index, row] of actual.entries()) {
    const candidates = ties[index]!;
    const match = candidates.findIndex((candidate) => sameRow(candidate, row, answer.approximate));
    if (match < 0) return `row ${index + 1} is [${row.join(" | ")}] instead of [${answer.rows[index]!.join(" | ")}]`;
    candidates.splice(match, 1);
  }
  return undefined;
}

/** For each position, the rows that may stand there. Positions that tie share one array. */
function groupTies({ rows, sortKeys }: Answer): Row[][] {
  let group: Row[] = [];
  return rows.map((row) => {
    if (group[0] && sortKeys.some((key) => group[0]![key] !== row[key])) group = [];
    group.push(row);
    return group;
  });
}

function sameRow(expected: Row, actual: readonly unknown[], approximate: readonly boolean[]): boolean {
  const same = (want: string | null, column: number): boolean => {
    const got = actual[column];
    if (want === null || got === null) return want === got;
    return approximate[column] ? roundsTo(Number(want), String(got)) : want === String(got);
  };
  return expected.length === actual.length && expected.every(same);
}

/** Spark's quotients are decimals: right when within half their last digit of the judge's double, give or take its error. */
function roundsTo(double: number, decimal: string): boolean {
  const scale = decimal.split(".")[1]?.length ?? 0;
  return Math.abs(double - Number(decimal)) <= 0.5 * 10 ** -scale + 1e-13 * Math.abs(double);
}
