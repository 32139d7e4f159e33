/** What a column gets when a statement gives it no value. Every expression has the column's `writeTypeOf`. */
import { type Expression, formatWallClock, literal, pow10, settingValue, TIME_ZONE, TindraError } from "@tindra/core";
import { unsupported, type Value } from "@tindra/core";
import { asWritten, type ColumnInfo, Flag, hasFlag, isDateType, isInServerZone } from "@tindra/tidb-codec";
import { parseStoredText, Tp, writeTypeOf } from "@tindra/tidb-codec";
import type { Statement, Target } from "../statement.ts";
import { constantText, randomDefault } from "./default-expressions.ts";
import { autoRandomColumn } from "./ids.ts";

const ADVICE = "Give the column a value.";

/** For a column that an insert leaves out. NULL in a column of automatic ids asks for one. */
export function defaultValue({ statement, stored, newCollations }: Target, column: ColumnInfo): Expression {
  const type = writeTypeOf(column, newCollations);
  const { name, default: text } = column;
  const isAutomatic = hasFlag(column.type, Flag.autoIncrement) || column.id === autoRandomColumn(stored.info)?.id;
  if (isAutomatic) return literal(null, type);
  if (text === undefined) return literal(implicitDefault(column), type);
  const value = column.defaultIsExpression
    ? valueOfText(constantText(text, formatWallClock(wallClock(statement))), column)
    : storedDefault(text, column, statement);
  const expression = value === undefined ? randomDefault(column, type) : literal(value, type);
  if (!expression) throw unsupported(`The default ${text} of column \`${name}\``, ADVICE);
  return expression;
}

/** The columns with ON UPDATE CURRENT_TIMESTAMP that are not `assigned`. They change only in a row that changes. */
export function onUpdateValues(
  { statement, stored, newCollations }: Target,
  assigned: readonly ColumnInfo[],
): Readonly<{ column: ColumnInfo; expression: Expression }>[] {
  return stored.info.columns
    .filter(({ id, type }) => hasFlag(type, Flag.onUpdateNow) && !assigned.some((column) => column.id === id))
    .map((column) => ({
      column,
      expression: literal(currentTime(column, statement), writeTypeOf(column, newCollations)),
    }));
}

function implicitDefault({ name, type }: ColumnInfo): Value {
  if (!hasFlag(type, Flag.notNull)) return null;
  if (type.tp === Tp.enum) return type.members![0]!;
  const detail = `The column \`${name}\` is NOT NULL and has no default. ${ADVICE}`;
  throw new TindraError("NO_DEFAULT_COLUMN_VALUE_AVAILABLE", detail);
}

function storedDefault(text: string, column: ColumnInfo, statement: Statement): Value | undefined {
  const { tp } = column.type;
  const clock = isDateType(column.type) ? /^current_(timestamp|date)(\(\d?\))?$/i.exec(text)?.[1] : undefined;
  if (!clock) return isInServerZone(column, text) ? undefined : valueOfText(text, column);
  if (clock.toLowerCase() === "timestamp" && tp !== Tp.date) return currentTime(column, statement);
  // TiDB takes the day for one in UTC or in the session's zone, by its release.
  if (tp === Tp.timestamp) return undefined;
  return valueOfText(formatWallClock(wallClock(statement)).slice(0, 10), column);
}

function valueOfText(text: string | undefined, column: ColumnInfo): Value | undefined {
  // An expression's text is in the session's zone, and a stored TIMESTAMP's in UTC.
  if (text === undefined || (column.defaultIsExpression && column.type.tp === Tp.timestamp)) return undefined;
  return parseStoredText(text, asWritten(column).type);
}

const instant = ({ startedAt }: Statement): bigint => BigInt(Math.floor(startedAt)) * 1000n;

function wallClock(statement: Statement): bigint {
  return settingValue(statement.settings, TIME_ZONE).toWallClock(instant(statement));
}

/** Cut to the column's precision, since rounding would date the row in the future. */
function currentTime({ type }: ColumnInfo, statement: Statement): bigint {
  const micros = type.tp === Tp.timestamp ? instant(statement) : wallClock(statement);
  return micros - (micros % pow10(6 - Math.max(0, type.decimal)));
}
