import { type Expression, literal, type LogicalPlan, newAttribute, outputOf, pow10, settingValue } from "@tindra/core";
import { TIME_ZONE, TindraError, unsupported, type Value, type Write } from "@tindra/core";
import { type ColumnInfo, dataTypeOf, EntryEncoder, Flag, hasFlag, isInServerZone } from "@tindra/tidb-codec";
import { parseStoredText, Tp } from "@tindra/tidb-codec";
import type { Statement, Target } from "../statement.ts";
import { assertIdsAvailable } from "./ids.ts";
import { TableWrite } from "./table-write.ts";

/** `rows` has one column for each of `given`. */
export function planInsert(target: Target, rows: LogicalPlan, given: readonly ColumnInfo[]): Write {
  const { statement, stored, newCollations } = target;
  // Making an encoder refuses a table that we cannot write.
  new EntryEncoder(stored.info, { newCollations }).release();
  assertIdsAvailable(stored.info);
  const inputs = outputOf(rows);
  const columns = stored.info.columns.map((column) => {
    const attribute = newAttribute(column.name, dataTypeOf(column, newCollations));
    const expression: Expression =
      inputs[given.indexOf(column)] ?? literal(defaultOf(column, statement), attribute.type);
    return { attribute, expression };
  });
  return new TableWrite(target, { kind: "project", input: rows, columns }, { action: "insert" });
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
