/**
 * The ranges of record keys that filters on the primary key leave. They may hold extra rows and never lose one: the
 * filters still run over them.
 *
 * Each key column gives intervals of its encoded datums. While those are single values, the next column refines them:
 * `a IN (1, 2) AND b > 5` gives (1, 5)..(1, max) and (2, 5)..(2, max).
 */
import { type Expression, isInteger, type Literal, pow10, type Present } from "@tindra/core";
import { clusteredIndex, type ColumnInfo, DatumFlag, encodeKeyDatum, Flag, handleColumns } from "@tindra/tidb-codec";
import { hasFlag, integerBits, nextPrefix, recordKey, recordPrefix, recordRange, Tp } from "@tindra/tidb-codec";
import { clipRanges, compareKeys, type KeyRange, mergeRanges } from "@tindra/tikv";
import { columnOf, type Scope } from "./term.ts";

/** Past this, a longer list of ranges costs more than the rows that it skips. */
const MAX_RANGES = 4096;

const EVERY_DATUM: KeyRange = { start: Uint8Array.of(0), end: Uint8Array.of(0xff) };
const MIRRORED: Readonly<Record<string, string>> = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" };

export type KeyRanges = Readonly<{
  /** The filters that narrowed them. With none, they cover the table. */
  filters: readonly Expression[];
  /** Ascending and disjoint. */
  ranges: (physicalId: number) => KeyRange[];
}>;

/** `filters` must be ones that the store computes exactly, which rules out the literals that it cannot hold. */
export function keyRanges(filters: readonly Expression[], scope: Scope): KeyRanges {
  const used: Expression[] = [];
  let prefixes: Uint8Array[] = [new Uint8Array(0)];
  let handles: KeyRange[] | undefined;
  for (const column of seekableColumns(scope)) {
    const bounds = filters.flatMap((filter) => {
      const intervals = intervalsOf(filter, column, scope);
      return intervals ? [{ filter, intervals }] : [];
    });
    const intervals = bounds.map((bound) => bound.intervals).reduce(intersect, [EVERY_DATUM]);
    if (bounds.length === 0 || (handles && prefixes.length * intervals.length > MAX_RANGES)) break;
    used.push(...bounds.map(({ filter }) => filter));
    handles = prefixes.flatMap((prefix) => intervals.map((interval) => prefixed(prefix, interval)));
    if (!intervals.every(({ start, end }) => nextPrefix(start).equals(end))) break;
    prefixes = handles.map(({ start }) => start);
  }
  const found = handles;
  const ranges = (id: number): KeyRange[] => {
    if (!found) return [recordRange(id)];
    if (scope.table.handle === "common") return found.map((range) => prefixed(recordPrefix(id), range));
    return mergeRanges(found.flatMap((range) => integerHandleRanges(id, range, handleColumns(scope.table)[0]!)));
  };
  return { filters: [...new Set(used)], ranges };
}

/** The leading key columns that are whole in the key. A double is left out for its two zeros. */
function seekableColumns({ table }: Scope): ColumnInfo[] {
  const parts = clusteredIndex(table)?.parts;
  const columns = handleColumns(table);
  const end = columns.findIndex(
    ({ type }, index) => parts?.[index]!.prefixLength !== undefined || type.tp === Tp.double,
  );
  return end < 0 ? columns : columns.slice(0, end);
}

/** The ascending intervals outside which the condition is not true; undefined if it says nothing of the column. */
function intervalsOf(condition: Expression, column: ColumnInfo, scope: Scope): KeyRange[] | undefined {
  if (condition.kind !== "call") return undefined;
  const { name, args } = condition;
  if (name === "and" || name === "or") {
    const known = args.map((argument) => intervalsOf(argument, column, scope)).filter((each) => each !== undefined);
    if (name === "and") return known.length > 0 ? known.reduce(intersect) : undefined;
    return known.length === args.length ? mergeRanges(known.flat()) : undefined;
  }
  const isColumn = (argument: Expression): boolean =>
    argument.kind === "cast"
      ? isColumn(argument.args[0])
      : argument.kind === "column" && columnOf(scope, argument) === column;
  const literals = args.filter((argument) => argument.kind === "literal");
  if (literals.length !== args.length - 1 || !args.some(isColumn)) return undefined;
  const isFirst = isColumn(args[0]!);
  const operator = name === "in" && isFirst ? "=" : MIRRORED[name] && (isFirst ? name : MIRRORED[name]);
  return operator
    ? mergeRanges(literals.flatMap((each) => compared(operator, locate(each, column, scope))))
    : undefined;
}

/** The datums that equal a literal. If the column can hold no such value it is empty, but still in the right place. */
function locate({ value, type }: Literal, column: ColumnInfo, { newCollations }: Scope): KeyRange {
  const encode = (held: Present): Buffer => encodeKeyDatum(held, column.type, newCollations);
  const emptyAt = (key: Uint8Array): KeyRange => ({ start: key, end: key });
  const pointAt = (key: Uint8Array): KeyRange => ({ start: key, end: nextPrefix(key) });
  if (type.kind !== "decimal" && !isInteger(type)) return pointAt(encode(value!));

  const scale = column.type.tp === Tp.decimal ? column.type.decimal : 0;
  const [scaled, unit] = [BigInt(value as bigint) * pow10(scale), pow10(type.kind === "decimal" ? type.scale : 0)];
  const floor = scaled / unit - BigInt(scaled % unit < 0n);
  const [lowest, highest] = numberLimits(column);
  if (floor < lowest) return emptyAt(EVERY_DATUM.start);
  if (floor > highest) return emptyAt(EVERY_DATUM.end);
  return scaled % unit === 0n ? pointAt(encode(floor)) : emptyAt(nextPrefix(encode(floor)));
}

function numberLimits({ type }: ColumnInfo): [lowest: bigint, highest: bigint] {
  if (!integerBits(type)) return [1n - pow10(type.flen), pow10(type.flen) - 1n];
  return hasFlag(type, Flag.unsigned) ? [0n, 2n ** 64n - 1n] : [-(2n ** 63n), 2n ** 63n - 1n];
}

function compared(operator: string, equal: KeyRange): KeyRange[] {
  const start = operator === ">" ? equal.end : operator[0] === "<" ? EVERY_DATUM.start : equal.start;
  const end = operator === "<" ? equal.start : operator[0] === ">" ? EVERY_DATUM.end : equal.end;
  return compareKeys(start, end) < 0 ? [{ start, end }] : [];
}

function intersect(a: readonly KeyRange[], b: readonly KeyRange[]): KeyRange[] {
  const common: KeyRange[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length;) {
    common.push(...clipRanges([a[i]!], b[j]!));
    if (compareKeys(a[i]!.end, b[j]!.end) < 0) i++;
    else j++;
  }
  return common;
}

function prefixed(prefix: Uint8Array, { start, end }: KeyRange): KeyRange {
  return { start: Buffer.concat([prefix, start]), end: Buffer.concat([prefix, end]) };
}

/** An integer handle has no flag, and is signed even when its column is not: values from 2^63 on come first. */
function integerHandleRanges(physicalId: number, { start, end }: KeyRange, column: ColumnInfo): KeyRange[] {
  const [lowest] = numberLimits(column);
  const flag = lowest === 0n ? DatumFlag.uint : DatumFlag.int;
  const valueAt = (datum: Uint8Array): bigint =>
    lowest + (datum[0]! < flag ? 0n : datum[0]! > flag ? 2n ** 64n : Buffer.from(datum).readBigUInt64BE(1));
  const [from, to, wrap] = [valueAt(start), valueAt(end), 2n ** 63n];
  const pieces = from < wrap && wrap < to ? [[from, wrap] as const, [wrap, to] as const] : [[from, to] as const];
  return pieces
    .filter(([low, high]) => low < high)
    .map(([low, high]) => ({
      start: recordKey(physicalId, low),
      end: high === wrap ? recordRange(physicalId).end : recordKey(physicalId, high),
    }));
}
