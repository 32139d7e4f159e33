import { didYouMean, TindraError } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { unresolvedColumn } from "./expression.ts";
import { quoted } from "./names.ts";
import { type Column, findColumn, isQualifiedBy } from "./scope.ts";

export function expandStar({ qualifier, except, span }: Syntax.Star, input: readonly Column[]): Column[] {
  const columns = input.filter((column) => isQualifiedBy(column, qualifier));
  if (columns.length === 0 && qualifier.length === 0) {
    throw new TindraError("INVALID_USAGE_OF_STAR_OR_REGEX", "A * needs a FROM.", { span });
  }
  if (columns.length === 0) {
    const tables = input.flatMap((column) => column.qualifier.slice(-1));
    const detail = `FROM has no table ${quoted(...qualifier)}.${didYouMean(qualifier.join("."), tables)}`;
    throw new TindraError("CANNOT_RESOLVE_STAR_EXPAND", detail, { span });
  }
  const names = columns.map(({ name }) => name);
  const left = new Set(columns);
  for (const name of except) {
    const column = findColumn(columns, name);
    if (!column) throw unresolvedColumn(name, names);
    left.delete(column);
  }
  if (left.size > 0) return [...left];
  throw new TindraError("INVALID_USAGE_OF_STAR_OR_REGEX", "EXCEPT leaves no column.", { span });
}
