/** How a table's rows are placed in its partitions, made ready for pruning and for writing. */
import { TindraError, unsupported } from "@tindra/core";
import { loadMysqlParser, type MysqlParser } from "@tindra/sql";
import { type ColumnInfo, Flag, hasFlag, isDateType, type Partitioning, type TableInfo } from "@tindra/tidb-codec";
import { boundKey } from "./bounds.ts";
import { type Bounds, type Formula, formulaOf } from "./formula.ts";
import { byHash, byList, byRange, type Placement, type Tuple } from "./placement.ts";
import { contains, everything, intersect, NUMBERS, point, type Spans, union } from "./spans.ts";

/** Past this, each column's spans count as one. */
const MAX_COMBINATIONS = 4096;

/** Its keys are those of `columns`. `among` needs some for each. */
export type Scheme = Placement & Readonly<{ columns: readonly ColumnInfo[] }>;

const schemes = new WeakMap<Partitioning, Scheme | undefined>();

/** Offers cannot wait for the parser to load, so this is called when the table is opened. */
export async function prepareScheme(table: TableInfo, newCollations: boolean): Promise<void> {
  const { partitioning } = table;
  if (!partitioning?.method || partitioning.method === "key" || schemes.has(partitioning)) return;
  const parser = await loadMysqlParser();
  try {
    schemes.set(partitioning, buildScheme(table, partitioning, newCollations, parser));
  } catch (error) {
    if (!(error instanceof TindraError)) throw error;
    schemes.set(partitioning, undefined);
  }
}

/** Undefined if any part of the definition is beyond us. Every partition is then read. */
export function schemeOf(partitioning: Partitioning): Scheme | undefined {
  return schemes.get(partitioning);
}

function buildScheme(
  table: TableInfo,
  partitioning: Partitioning,
  newCollations: boolean,
  parser: MysqlParser,
): Scheme | undefined {
  const used = new Set<ColumnInfo>();
  const use = (name: string): ColumnInfo | undefined => {
    const column = table.columns.find((each) => each.isPublic && each.name.toLowerCase() === name.toLowerCase());
    if (column) used.add(column);
    return column;
  };
  const listed = partitioning.columns.map(use);
  const expression = listed.length === 0 ? parser.expression(partitioning.expression) : undefined;
  const formula = expression && formulaOf(expression, use);
  if (listed.length === 0 ? !formula : used.size < listed.length) return undefined;
  const place = placementOf(partitioning, (texts) => {
    const keys = texts.map((text, at) => boundKey(text, listed[at], newCollations, parser));
    return keys.length === (listed.length || 1) && keys.every((key) => key !== undefined) ? keys : undefined;
  });
  const columns = [...used];
  if (!place || !formula) return place && { ...place, columns };
  const checked = formulaOf(expression, use, overflowCheck(table, columns))!;
  return {
    columns,
    of: (row) => place.of([resultOf(checked, columns, row)]),
    among: (keys) => place.among([resultsOf(formula, columns, keys)]),
  };
}

/** TiDB computes in 64 bits, and without a sign once an operand has none. We place no row where that could matter. */
function overflowCheck({ name }: TableInfo, columns: readonly ColumnInfo[]): (step: Bounds) => Bounds {
  const lowest = columns.some(({ type }) => hasFlag(type, Flag.unsigned)) ? 0n : -(2n ** 63n);
  return (step) => {
    if (step[0] >= lowest && step[0] < 2n ** 63n) return step;
    throw unsupported(
      `A row of \`${name}\` whose partitioning expression reaches ${step[0]}`,
      "Write it through TiDB.",
    );
  };
}

function resultOf(formula: Formula, columns: readonly ColumnInfo[], row: Tuple): bigint {
  if (row.includes(NUMBERS.null)) return NUMBERS.null;
  return formula(new Map(columns.map((column, at) => [column, [row[at], row[at]] as Bounds])))[0];
}

function placementOf(
  { method, partitions, columns }: Partitioning,
  tupleOf: (texts: readonly string[]) => Tuple | undefined,
): Placement | undefined {
  const tuplesOf = (lists: readonly (readonly string[])[]): Tuple[] | undefined => {
    const tuples = lists.map(tupleOf);
    return tuples.every((tuple) => tuple !== undefined) ? tuples : undefined;
  };
  if (method === "hash") return columns.length === 0 ? byHash(partitions.length) : undefined;
  if (method === "range") {
    const bounds = tuplesOf(partitions.map(({ lessThan }) => lessThan));
    return bounds && byRange(bounds);
  }
  const isDefault = ([first]: readonly string[]): boolean => first?.toUpperCase() === "DEFAULT";
  const lists = partitions.map(({ values }) => tuplesOf(values.filter((tuple) => !isDefault(tuple))));
  const defaultAt = partitions.findIndex(({ values }) => values.length === 0 || values.some(isDefault));
  return lists.every((list) => list !== undefined) ? byList(lists, defaultAt) : undefined;
}

/** The results that the formula may have. It is NULL if a column is. */
function resultsOf(formula: Formula, columns: readonly ColumnInfo[], keys: readonly Spans[]): Spans {
  const nullable = columns.filter((_, at) => contains(keys[at]!, NUMBERS.null));
  // What is NULL to us may be a date with a zero in it, of which functions make anything.
  if (nullable.some(({ type }) => isDateType(type))) return everything(NUMBERS);
  const present = keys.map((spans) => intersect(spans, [{ start: NUMBERS.lowest, end: NUMBERS.max }]) as Spans<bigint>);
  const isMany = columns.length > 1 && present.reduce((count, spans) => count * spans.length, 1) > MAX_COMBINATIONS;
  let combinations = [new Map<ColumnInfo, Bounds>()];
  for (const [at, spans] of present.entries()) {
    const choices = isMany ? [{ start: spans[0]!.start, end: spans.at(-1)!.end }] : spans;
    combinations = combinations.flatMap((known) =>
      choices.map(({ start, end }) => new Map(known).set(columns[at]!, [start, end - 1n])),
    );
  }
  const results = union(combinations.map(formula).map(([least, greatest]) => ({ start: least, end: greatest + 1n })));
  const values = intersect(results, [{ start: NUMBERS.lowest, end: NUMBERS.max }]);
  return nullable.length > 0 ? [point(NUMBERS.null), ...values] : values;
}
