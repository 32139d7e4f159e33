import {
  attributesIn,
  type Field,
  type ScanAnswer,
  type ScanOffer,
  type Settings,
  type Source,
  type Table,
} from "@tindra/core";
import { listFiles } from "../paths.ts";
import type { CsvSpec, CsvSplit, TextFile } from "./job.ts";
import type { Dialect } from "./options.ts";
import { type ProbedFile, probeFile } from "./probe.ts";

const SPLIT_BYTES = 8 << 20;

export type CsvSource = Readonly<{ name: string; fields: readonly Field[]; path: string; dialect: Dialect }>;

export async function loadCsvTable(source: CsvSource, settings: Settings): Promise<Table> {
  const probed: ProbedFile[] = [];
  for (const file of await listFiles(source.path)) probed.push(await probeFile(file, source.dialect.encoding));
  const splits = probed.flatMap(({ file }) => splitsOf(file, source.dialect));
  return {
    name: [source.name],
    fields: source.fields,
    uniqueKeys: [],
    statistics: { rows: probed.reduce((sum, { estimatedLines }) => sum + estimatedLines, 0) },
    offer: (offer) => answer(offer, source, splits, settings),
  };
}

/** A reader can start in the middle of a file only where a line break is one known byte, and always ends a record. */
function splitsOf(file: TextFile, { multiLine }: Dialect): CsvSplit[] {
  if (multiLine || file.encoding !== "utf-8") return [{ file, start: file.textStart, end: file.size }];
  const splits: CsvSplit[] = [];
  for (let start = file.textStart; start < file.size; start += SPLIT_BYTES) {
    splits.push({ file, start, end: Math.min(start + SPLIT_BYTES, file.size) });
  }
  return splits;
}

function answer(offer: ScanOffer, csv: CsvSource, splits: readonly CsvSplit[], settings: Settings): ScanAnswer {
  const { scan, filters, needed } = offer;
  const filtered = new Set(attributesIn(filters).map(({ id }) => id));
  const output = scan.output.filter(({ id }) => needed.has(id) || filtered.has(id));
  const wanted = output.map((attribute) => scan.fields[scan.output.indexOf(attribute)]!);
  const spec: CsvSpec = { dialect: csv.dialect, fields: csv.fields, wanted, settings };
  const source: Source = {
    connector: "files",
    description: { title: `CsvScan ${csv.name}`, details: [{ label: "Path", items: [csv.path] }] },
    start: async () => ({ spec, splits }),
  };
  return {
    plan: { kind: "read", source, output },
    verdicts: filters.map(() => ({ kind: "unsupported", reason: "a CSV file has no index" })),
    reduced: false,
  };
}
