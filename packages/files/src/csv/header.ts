/** Columns are matched by position, as in Spark. These checks catch the files for which that would be a silent mistake. */
import type { CsvSpec } from "./job.ts";
import { quoted } from "./fault.ts";

/** A header that is further down than this is not looked for. */
export const CHECKED_RECORDS = 10;

/** What is wrong with one of the first records of a file, if anything. */
export function headerProblem(
  record: readonly string[],
  index: number,
  { dialect, fields }: CsvSpec,
): string | undefined {
  if (dialect.enforceSchema) return undefined;
  const found = record.map((text) => text.trim().toLowerCase());
  const declared = fields.map(({ name }) => name.toLowerCase());
  if (index === 0 && dialect.header) {
    const strict = dialect.enforceSchema === false;
    const column = found.findIndex((name, at) => name !== declared[at] && (strict || declared.includes(name)));
    if (column < 0) return undefined;
    const advice =
      "List the view's columns in the file's order, or add the option enforceSchema 'true' to ignore the header.";
    return `The header has ${quoted(record[column]!)} where the view has \`${fields[column]!.name}\`. ${advice}`;
  }
  if (dialect.header === false || found.some((name, at) => name !== declared[at])) return undefined;
  if (index === 0) return "This looks like a header. Add the option header 'true', or header 'false' if it is data.";
  return "This looks like a header. Remove the lines above it, or add the option enforceSchema 'true' if it is data.";
}
