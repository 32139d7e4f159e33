/** Where the values that pass a test lie among the datums of one key column. No such value is ever left out. */
import { type DataType, type Literal, literal, type TimeZone } from "@tindra/core";
import { type ColumnInfo, dataTypeOf, isReadableType, isStringType, keyForm, Tp } from "@tindra/tidb-codec";
import { HIGHEST, holds, type Interval, LOWEST, pointAt, unionOf } from "./intervals.ts";
import { numberScale } from "./number-scale.ts";
import type { Place, Scale } from "./scale.ts";
import { stringScale } from "./string-scale.ts";

export type Comparison = "=" | "!=" | "<" | "<=" | ">" | ">=";

export type KeyColumn = Readonly<{
  column: ColumnInfo;
  /** Whether the key has the whole value, in the order in which we sort it. */
  isSorted: boolean;
  /** The values that stand in that relation to any of the literals. */
  compared: (comparison: Comparison, literals: readonly Literal[]) => Interval[] | undefined;
  startingWith: (start: Literal) => Interval[] | undefined;
}>;

export type KeyOptions = Readonly<{ newCollations: boolean; zone: TimeZone }>;

/** Undefined if the order of its datums tells nothing of its values. */
export function keyColumn(column: ColumnInfo, options: KeyOptions, prefixLength?: number): KeyColumn | undefined {
  if (!isReadableType(column.type)) return undefined;
  const type = dataTypeOf(column, options.newCollations);
  const isEnum = column.type.tp === Tp.enum;
  const scale =
    isEnum || isStringType(column.type)
      ? stringScale(column.type, type, prefixLength)
      : numberScale(column.type, type, options.zone);
  if (!scale) return undefined;
  const adapt = isEnum
    ? membersIn(column, type, scale)
    : type.kind === "boolean"
      ? withNonBooleans(scale, type)
      : unionOf;
  return {
    column,
    isSorted: !isEnum && prefixLength === undefined,
    compared(comparison, literals) {
      const intervals = literals.map((each) => {
        if (each.value === null) return [];
        const place = scale.place(each.value, each.type);
        return place && around(place, comparison, each);
      });
      return intervals.every((each) => each !== undefined) ? adapt(intervals.flat()) : undefined;
    },
    startingWith(start) {
      const place = scale.placeOfStart?.(start.value!);
      if (!place) return undefined;
      const from = { key: place.start, shown: start, isIncluded: true };
      return adapt([{ from, to: { key: place.end, shown: "…", isIncluded: false } }]);
    },
  };
}

function around({ start, end, isShared = false, equal }: Place, comparison: Comparison, shown: Literal): Interval[] {
  const from = { key: start, shown, isIncluded: true };
  const to = { key: end, shown, isIncluded: true };
  const below = { from: LOWEST, to: isShared ? to : { ...from, isIncluded: false } };
  const above = { from: isShared ? from : { ...to, isIncluded: false }, to: HIGHEST };
  return {
    "=": [equal ? pointAt(equal, shown) : { from, to }],
    "!=": [below, above],
    "<": [below],
    "<=": [{ from: LOWEST, to }],
    ">": [above],
    ">=": [{ from, to: HIGHEST }],
  }[comparison];
}

type Adapter = (intervals: readonly Interval[]) => Interval[];

/** A TINYINT(1) that is neither 0 nor 1 is an error to read. Skipping it would drop a row that TiDB takes for true. */
function withNonBooleans(scale: Scale, type: DataType): Adapter {
  const beyond = (comparison: Comparison, value: boolean): Interval[] =>
    around(scale.place(value, type)!, comparison, literal(value, type));
  return (intervals) => unionOf([...intervals, ...beyond("<", false), ...beyond(">", true)]);
}

/** An ENUM is text to us and a position in the key, so each member is tried. Position 0 is the empty error value. */
function membersIn({ type: { members = [] } }: ColumnInfo, type: DataType, text: Scale): Adapter {
  return (intervals) =>
    ["", ...members].flatMap((value, position) => {
      const { start } = text.place(value, type)!;
      if (!intervals.some((interval) => holds(interval, start))) return [];
      return pointAt(keyForm({ kind: "uint", value: BigInt(position) }), literal(value, type));
    });
}
