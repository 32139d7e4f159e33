/** The .slt format, which docs/testing.md describes. */

export type ExpectedError = Readonly<{ pattern: string; span?: readonly [number, number] }>;

export type Expectation =
  | Readonly<{ kind: "ok" }>
  | (Readonly<{ kind: "error" }> & ExpectedError)
  | Readonly<{ kind: "rows"; rows: readonly string[]; rowsort: boolean; colnames: boolean }>;

export type SltRecord = Readonly<{ line: number; onTidb: boolean; sql: string; expected: Expectation }>;

export function parseSlt(text: string): SltRecord[] {
  const lines = text.split(/\r?\n/);
  const records: SltRecord[] = [];
  for (let start = 0; start < lines.length; start++) {
    if (lines[start] === "" || lines[start]!.startsWith("#")) continue;
    const blank = lines.indexOf("", start);
    const end = blank < 0 ? lines.length : blank;
    records.push(parseRecord(lines.slice(start, end), start + 1));
    start = end;
  }
  return records;
}

function parseRecord(lines: readonly string[], line: number): SltRecord {
  const onTidb = lines[0] === "connection tidb";
  const [header = "", ...body] = lines.slice(Number(onTidb));
  const divider = body.indexOf("----");
  const sql = (divider < 0 ? body : body.slice(0, divider)).join("\n");
  const expected = parseExpectation(header, divider < 0 ? undefined : body.slice(divider + 1));
  if (!expected || sql === "") throw new Error(`Line ${line}: this is not a well-formed record: ${header}`);
  return { line, onTidb, sql, expected };
}

function parseExpectation(header: string, rows: readonly string[] | undefined): Expectation | undefined {
  if (rows) {
    if (!/^query( rowsort| colnames)*$/.test(header)) return undefined;
    return { kind: "rows", rows, rowsort: header.includes("rowsort"), colnames: header.includes("colnames") };
  }
  if (header === "statement ok") return { kind: "ok" };
  const error = /^statement error (.+?)(?: (\d+)\.\.(\d+))?$/.exec(header);
  if (!error) return undefined;
  return { kind: "error", pattern: error[1]!, span: error[2] ? [Number(error[2]), Number(error[3])] : undefined };
}
