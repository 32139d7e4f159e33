/** What a column gets when a statement gives it no value. */
import {
  type Expression,
  literal,
  pow10,
  settingValue,
  TIME_ZONE,
  TindraError,
  unsupported,
  type Value,
} from "@tindra/core";
import { type ColumnInfo, dataTypeOf, Flag, hasFlag, isInServerZone, parseStoredText, Tp } from "@tindra/tidb-codec";
import type { Statement, Target } from "../statement.ts";

/** For a column that an insert leaves out. */
export function defaultValue({ statement, newCollations }: Target, column: ColumnInfo): Expression {
  return literal(defaultOf(column, statement), dataTypeOf(column, newCollations));
}

function defaultOf(column: ColumnInfo, statement: Statement): Value {
  const { name, type, default: text } = column;
  const advice = "Give the column a value.";
  if (text === undefined) {
    if (!hasFlag(type, Flag.notNull) || hasFlag(type, Flag.autoIncrement)) return null;
    if (type.tp === Tp.enum) return type.members![0]!;
    throw new TindraError(
      "NO_DEFAULT_COLUMN_VALUE_AVAILABLE",
      `The column \`${name}\` is NOT NULL and has no default. ${advice}`,
    );
  }
  if ((type.tp === Tp.timestamp || type.tp === Tp.datetime) && /^current_timestamp(\(\d?\))?$/i.test(text)) {
    return currentTime(column, statement);
  }
  const value = column.defaultIsExpression || isInServerZone(column, text) ? undefined : parseStoredText(text, type);
  if (value === undefined) throw unsupported(`The default ${text} of column \`${name}\``, advice);
  return value;
}

/** Cut to the column's precision, since rounding would date the row in the future. */
function currentTime({ type }: ColumnInfo, { startedAt, settings }: Statement): bigint {
  const micros = BigInt(startedAt) * 1000n;
  const instant = micros - (micros % pow10(6 - Math.max(0, type.decimal)));
  return type.tp === Tp.timestamp ? instant : settingValue(settings, TIME_ZONE).toWallClock(instant);
}
