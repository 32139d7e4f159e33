import { type Field, type Option, OptionSet, type Settings, type Span, type Table, TindraError } from "@tindra/core";
import { parseCsvOptions } from "./csv/options.ts";
import { loadCsvTable } from "./csv/table.ts";
import { localPath } from "./paths.ts";

/** What `CREATE TEMPORARY VIEW name (fields) USING format OPTIONS (options)` says. */
export type SourceDefinition = Readonly<{
  name: string;
  fields?: readonly Field[];
  format: Readonly<{ name: string; span?: Span }>;
  options: readonly Option[];
}>;

/** Checks the definition, and gives a function that looks at the files as they are when it is called. */
export function defineSource(definition: SourceDefinition): (settings: Settings) => Promise<Table> {
  const { name, fields, format } = definition;
  const { span } = format;
  if (format.name.toLowerCase() !== "csv") {
    throw new TindraError("DATA_SOURCE_NOT_FOUND", `The format \`${format.name}\` is not supported. Use csv or tidb.`, {
      span,
    });
  }
  if (!fields) {
    const detail = `List the columns, as in CREATE TEMPORARY VIEW ${name} (id INT, name STRING) USING csv.`;
    throw new TindraError("UNABLE_TO_INFER_SCHEMA", detail, { span });
  }
  const untyped = fields.find(({ type }) => type.kind === "void");
  if (untyped) {
    throw new TindraError("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", `Give column \`${untyped.name}\` a type, not VOID.`);
  }
  const options = new OptionSet(definition.options);
  const path = options.text("path");
  const dialect = parseCsvOptions(options);
  options.refuseOthers("csv");
  if (!path) throw new TindraError("INVALID_OPTIONS", "Name the file, as in OPTIONS (path 'sales.csv').", { span });
  const source = { name, fields, path: localPath(path), dialect };
  return (settings) => loadCsvTable(source, settings);
}
