// Asks a TiDB for the weights of every code point, and writes the tables of packages/core.
//
//   npx tsx scripts/collation-weights.ts 127.0.0.1:4000
import { writeFileSync } from "node:fs";
import { type Connection, createConnection, type RowDataPacket } from "mysql2/promise";
import { formatRuns, type Run } from "../packages/core/src/collation/runs.ts";

const TARGET = "packages/core/src/collation/generated/weight-runs.ts";
const BATCH = 512;

/** Each table's collation, and the code point from which a formula gives the weights. */
const TABLES = {
  general: ["utf8mb4_general_ci", 0x10000],
  unicode4: ["utf8mb4_unicode_ci", 0x10000],
  unicode9: ["utf8mb4_0900_ai_ci", 0x2cea2],
} as const;

/** TiDB fails on this ideograph under utf8mb4_0900_ai_ci. Unicode's algorithm gives it the weights after its neighbour's. */
const LAST_IDEOGRAPH = 0x2cea1;

function isSurrogate(codePoint: number): boolean {
  return codePoint >= 0xd800 && codePoint <= 0xdfff;
}

/** Each character is followed by a digit, whose one weight is dropped again, so that a space is not taken for padding. */
async function askWeights(tidb: Connection, collation: string, codePoints: readonly number[]): Promise<number[][]> {
  const keys = codePoints.map((codePoint) => {
    const hex = Buffer.from(`${String.fromCodePoint(codePoint)}0`).toString("hex");
    return `weight_string(_utf8mb4 x'${hex}' COLLATE ${collation})`;
  });
  const [[row]] = await tidb.query<RowDataPacket[][]>({ sql: `SELECT ${keys.join()}`, rowsAsArray: true });
  return (row as unknown as Buffer[]).map((key) =>
    Array.from({ length: key.length / 2 - 1 }, (_, index) => key.readUInt16BE(2 * index)),
  );
}

function weightsAfter({ count, weights }: Run): number[] {
  return weights.map((weight, index) => (index === weights.length - 1 ? weight + count : weight));
}

async function askRuns(tidb: Connection, collation: string, size: number): Promise<Run[]> {
  const runs: Run[] = [];
  for (let start = 0; start < size; start += BATCH) {
    const batch = Array.from({ length: Math.min(BATCH, size - start) }, (_, index) => start + index);
    const asked = batch.filter((codePoint) => !isSurrogate(codePoint) && codePoint !== LAST_IDEOGRAPH);
    const answers = asked.length > 0 ? await askWeights(tidb, collation, asked) : [];
    for (const codePoint of batch) {
      const last = runs.at(-1);
      const weights = isSurrogate(codePoint) ? [] : (answers[asked.indexOf(codePoint)] ?? weightsAfter(last!));
      if (last && weightsAfter(last).join() === weights.join())
        runs[runs.length - 1] = { ...last, count: last.count + 1 };
      else runs.push({ count: 1, weights });
    }
  }
  return runs;
}

const [host, port] = process.argv[2]?.split(":") ?? [];
if (!port) throw new Error("Give the address of a TiDB of version 7.4 or later, as HOST:PORT.");
const tidb = await createConnection({ host, port: Number(port), user: "root" });
const fields: string[] = [];
for (const [name, [collation, size]] of Object.entries(TABLES)) {
  fields.push(`  ${name}:\n    "${formatRuns(await askRuns(tidb, collation, size))}",\n`);
}
await tidb.end();
writeFileSync(
  TARGET,
  `// Written by scripts/collation-weights.ts, from the answers of TiDB's WEIGHT_STRING. Do not edit.
// unicode4 and unicode9 are the primary weights of the Default Unicode Collation Element Table, versions 4.0.0 and
// 9.0.0, copyright Unicode, Inc. (https://www.unicode.org/license.txt).
export const WEIGHT_RUNS: Readonly<Record<"general" | "unicode4" | "unicode9", string>> = {
${fields.join("")}};
`,
);
