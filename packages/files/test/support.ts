import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatValue, newAttribute, rowsOf, TimeZone } from "@tindra/core";
import { afterAll } from "vitest";
import { defineSource } from "../src/index.ts";
import { filesConnector } from "../src/worker.ts";

export const folder = mkdtempSync(join(tmpdir(), "tindra-csv-"));
afterAll(() => rmSync(folder, { recursive: true }));

const ZONE = "Europe/Oslo";

export function define(columns, options) {
  return defineSource({
    name: "v",
    fields: Object.entries(columns).map(([name, type]) => ({ name, type, nullable: true })),
    format: { name: "csv" },
    options: Object.entries(options).map(([name, value]) => ({ name, value })),
  });
}

/** Reads the content as a file, and gives each value as Spark's CAST to STRING would. */
export async function read(content, columns, options = {}, { only = Object.keys(columns), reversed = false } = {}) {
  const path = join(folder, "data.csv");
  writeFileSync(path, content);
  const table = await define(columns, { path, ...options })({ "spark.sql.session.timeZone": ZONE });
  const output = table.fields.map(({ name, type }) => newAttribute(name, type));
  const scan = { kind: "scan", table, fields: output.map((_, index) => index), output };
  const needed = new Set(output.filter(({ name }) => only.includes(name)).map(({ id }) => id));
  const { plan } = table.offer({ scan, filters: [], needed });
  const { spec, splits } = structuredClone(await plan.source.start());
  const types = plan.output.map(({ type }) => type);
  const text = (value, column) => (value === null ? null : formatValue(value, types[column], TimeZone.find(ZONE)));
  const rows = [];
  for (const split of reversed ? splits.toReversed() : splits) {
    for (const batch of filesConnector.read(spec, split))
      rows.push(...rowsOf(batch, types).map((row) => row.map(text)));
  }
  return rows;
}
