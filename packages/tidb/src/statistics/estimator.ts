/** How many rows lie in a range or pass a filter: from a histogram where there is one, and by a guess where not. */
import { attributesIn, type Expression, settingValue, TIME_ZONE } from "@tindra/core";
import { clusteredIndex, type ColumnInfo, dataTypeOf, type IndexInfo } from "@tindra/tidb-codec";
import type { KeyRange } from "@tindra/tikv";
import { boxAround, boxesOf, commonBoxes, type Key } from "../access/ranges/boxes.ts";
import { HIGHEST, integersIn, type Interval, isPoint, LOWEST, ONLY_NULL } from "../access/ranges/intervals.ts";
import { keyColumn } from "../access/ranges/key-column.ts";
import { type Path, rangeOf, type Seek } from "../access/ranges/seek.ts";
import { AUTO_LOAD_STATISTICS } from "../access/settings.ts";
import type { PhysicalTable } from "../partitions/prune.ts";
import { columnOf, type Scope } from "../pushdown/scope.ts";
import type { Target } from "../statement.ts";
import { KnownStatistics } from "./cache.ts";
import type { Distribution } from "./distribution.ts";
import type { Analysis } from "./stored.ts";

/** For want of statistics. Taking a small table for a large one costs little, and the opposite much. */
const GUESSES = { rows: 1_000_000, equal: 0.001, between: 1 / 40, beyond: 1 / 3, filter: 0.5 };
/** Of a longer list of ranges or filters, this many stand for all. */
const MAX_MEASURED = 256;

export function estimatorOf(target: Target): Estimator {
  const { statement, stored } = target;
  const isOn = settingValue(statement.settings, AUTO_LOAD_STATISTICS);
  return new Estimator(target, isOn ? statement.statistics.of(stored.info, statement.isPast) : new KnownStatistics());
}

export class Estimator {
  readonly #target: Target;
  readonly #known: KnownStatistics;

  constructor(target: Target, known: KnownStatistics) {
    this.#target = target;
    this.#known = known;
  }

  get rows(): number | undefined {
    return this.#known.rows;
  }

  rowsIn(partitions: readonly PhysicalTable[]): number {
    const all = this.#target.stored.info.partitioning?.partitions ?? partitions;
    const counted = (some: readonly PhysicalTable[]): number =>
      some.reduce((sum, { id }) => sum + (this.#known.overview.counts.get(id) ?? 0) + 1, 0);
    return (this.rows ?? GUESSES.rows) * (counted(partitions) / counted(all) || 0);
  }

  /** Undefined if the column was never analyzed. Partitions are taken to share their values, unless none repeats. */
  valuesOf(column: ColumnInfo): Readonly<{ distinct: number; nulls: number }> | undefined {
    const analyses = this.#analysesOf(column);
    if (analyses.length === 0) return undefined;
    const total = (count: (analysis: Analysis) => number): number =>
      analyses.reduce((sum, each) => sum + count(each), 0);
    const [distinct, nulls] = [total((each) => each.distinct), total((each) => each.nulls)];
    if (analyses[0]!.physicalId === this.#target.stored.info.id) return { distinct, nulls };
    const sampled = total(({ physicalId }) => this.#known.overview.counts.get(physicalId) ?? 0);
    const scale = (this.rows ?? 0) / sampled || 1;
    const isUnique = distinct + nulls > 0.9 * sampled;
    return {
      distinct: isUnique ? distinct * scale : Math.max(...analyses.map((each) => each.distinct)),
      nulls: nulls * scale,
    };
  }

  /** For conditions that read only this column. Undefined without a histogram, or if it cannot tell. */
  measure(column: ColumnInfo, conditions: readonly Expression[]): number | undefined {
    if (this.#distributionsOf(column).length === 0) return undefined;
    return this.#shareOfConditions(column, conditions);
  }

  /** Filters on different columns are taken to be independent. */
  shareOfFilters(filters: readonly Expression[], scope: Scope): number {
    return filters.slice(0, MAX_MEASURED).reduce((share, filter) => {
      const [tested, other] = attributesIn([filter]);
      const known = tested && !other ? this.#shareOfConditions(columnOf(scope, tested), [filter]) : undefined;
      return share * (known ?? GUESSES.filter);
    }, 1);
  }

  shareOfSeek({ paths }: Seek, key: Key, secondary?: IndexInfo): number {
    const index = secondary ?? clusteredIndex(this.#target.stored.info);
    const distributions = secondary ? this.#distributionsOf(secondary) : [];
    const total = sampledSum(paths, (path) => {
      const last = path.at(-1)!;
      const hasEveryColumn = path.length === (index?.parts.length ?? 1);
      const share = this.#shareOfPath(path, key, distributions, hasEveryColumn && isPoint(last));
      const isUnique = hasEveryColumn && index?.unique !== false && !path.includes(ONLY_NULL);
      return isUnique ? Math.min(share, (isPoint(last) ? 1 : integersIn(last)) * this.#oneRow) : share;
    });
    return Math.min(1, total);
  }

  #shareOfPath(path: Path, key: Key, ofIndex: readonly Distribution[], isOneKey: boolean): number {
    const columns = path.map((_, position) => key.columns[position]!.column);
    const independent = path.reduce(
      (share, interval, position) => share * this.#shareOfInterval(columns[position]!, interval),
      1,
    );
    const measured = this.#shareIn(ofIndex, rangeOf(path), isOneKey, independent);
    if (measured === undefined) return independent;
    // A histogram of several columns sees how they go together, but little within one of its buckets.
    const haveOwnHistograms = columns.every((column) => this.#distributionsOf(column).length > 0);
    return isOneKey || !haveOwnHistograms ? measured : Math.max(measured, independent);
  }

  get #oneRow(): number {
    return 1 / (this.rows ?? GUESSES.rows);
  }

  #shareOfConditions(column: ColumnInfo, conditions: readonly Expression[]): number | undefined {
    const { statement, newCollations } = this.#target;
    const ordered = keyColumn(column, { newCollations, zone: settingValue(statement.settings, TIME_ZONE) });
    if (!ordered) return undefined;
    const boxes = conditions.map((condition) => boxesOf(condition, { columns: [ordered], positionOf: () => 0 }));
    const intervals = boxes.every((each) => boxAround(each)[0]) ? boxAround(commonBoxes(boxes))[0] : undefined;
    const share = intervals && sampledSum(intervals, (interval) => this.#shareOfInterval(column, interval));
    return share === undefined ? undefined : Math.min(1, Math.max(share, this.#oneRow));
  }

  #shareOfInterval(column: ColumnInfo, interval: Interval): number {
    const guess = this.#guess(column, interval);
    return this.#shareIn(this.#distributionsOf(column), rangeOf([interval]), isPoint(interval), guess) ?? guess;
  }

  /** The rows that have come since ANALYZE may lie anywhere, so for them the guess stands. */
  #shareIn(
    distributions: readonly Distribution[],
    range: KeyRange,
    isOneKey: boolean,
    guess: number,
  ): number | undefined {
    const analyzed = distributions.reduce((sum, { rows }) => sum + rows, 0);
    if (analyzed === 0) return undefined;
    const found = distributions.reduce(
      (sum, each) => sum + (isOneKey ? each.rowsAt(range.start) : each.rowsIn(range)),
      0,
    );
    const newer = distributions.length > 1 ? 0 : Math.max(0, 1 - analyzed * this.#oneRow);
    return Math.max((found / analyzed) * (1 - newer) + guess * newer, this.#oneRow);
  }

  #guess(column: ColumnInfo, interval: Interval): number {
    const openEnds = Number(interval.from === LOWEST) + Number(interval.to === HIGHEST);
    if (openEnds === 2) return 1;
    if (dataTypeOf(column, true).kind === "boolean") return isPoint(interval) ? 0.5 : 0;
    if (!isPoint(interval)) return openEnds === 1 ? GUESSES.beyond : GUESSES.between;
    const distinct = this.valuesOf(column)?.distinct ?? column.type.members?.length;
    return distinct ? 1 / distinct : GUESSES.equal;
  }

  #analysesOf(subject: ColumnInfo | IndexInfo): Analysis[] {
    return this.#known.overview.analyses.filter(
      ({ isIndex, id }) => id === subject.id && isIndex === "parts" in subject,
    );
  }

  #distributionsOf(subject: ColumnInfo | IndexInfo): Distribution[] {
    return this.#analysesOf(subject).flatMap((analysis) => this.#known.distributionOf(analysis) ?? []);
  }
}

function sampledSum<T>(items: readonly T[], measure: (item: T) => number): number {
  const stride = Math.ceil(items.length / MAX_MEASURED);
  const sample = items.filter((_, index) => index % stride === 0);
  return sample.reduce((sum, item) => sum + (measure(item) * items.length) / sample.length, 0);
}
