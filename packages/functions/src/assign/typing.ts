/** Which types a column of each of MySQL's takes, and how they become the value that TiDB's strict mode would store. */
import { call, type DataType, DOUBLE, type Expression, type Field, INT, isDatetime, isInteger } from "@tindra/core";
import { isNumeric, literal, type Literal, type MysqlType, sameType, type Span, STRING } from "@tindra/core";
import { type TimeZone, TindraError, typeName } from "@tindra/core";
import { coerce } from "../cast/typing.ts";
import type { Evaluation } from "../definition.ts";
import { convertsImplicitly } from "../typing/coercion.ts";
import type { Assignment } from "./assignment.ts";
import { TO_BITS, TO_DECIMAL, TO_DOUBLE, TO_FLAG, TO_INTEGER, TO_YEAR } from "./numbers.ts";
import { TO_ENUM, TO_JSON, TO_SET, TO_TEXT } from "./texts.ts";
import { TO_DURATION, TO_MOMENT } from "./times.ts";

export const ASSIGNMENTS: readonly Assignment[] = [
  ...[TO_BITS, TO_DECIMAL, TO_DOUBLE, TO_FLAG, TO_INTEGER, TO_YEAR],
  ...[TO_ENUM, TO_JSON, TO_SET, TO_TEXT, TO_DURATION, TO_MOMENT],
];

/** `cast` is where Spark's own loses nothing and cannot fail. */
type Way = Assignment | "cast" | undefined;

export function assignedType(field: Field): DataType {
  return field.writeType ?? field.type;
}

/** The value for a field, in its `assignedType`. */
export function assignTo(input: Expression, field: Field, zone: TimeZone, span?: Span): Expression {
  const [from, to, { mysqlType }] = [input.type, assignedType(field), field];
  const isNull = from.kind === "void" || (input.kind === "literal" && input.value === null);
  const way = from.kind === "void" ? "cast" : mysqlType ? wayInto(mysqlType, from, to) : sparkWay(from, to);
  if (way === "cast" || (way && isNull)) return isNull ? literal(null, to) : coerce(input, to, span);
  const column = `column \`${field.name}\` of type ${mysqlType?.declared ?? typeName(to)}`;
  if (!way) {
    const detail = `Cannot write ${typeName(from)} to ${column}. Add a CAST.`;
    throw new TindraError("INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST", detail, { span });
  }
  // A FLOAT keeps its short digits only in a column of text.
  const value = from.kind === "float" && mysqlType!.name === "decimal" ? coerce(input, DOUBLE) : input;
  const details = [literal(column, STRING), ...detailsFor(way, mysqlType!)];
  const known = value.kind === "literal" ? evaluateNow(way, [value, ...details], to, zone) : undefined;
  return known ?? call(way.name, [value, ...details], to, span);
}

function sparkWay(from: DataType, to: DataType): Way {
  return convertsImplicitly(from, to) ? "cast" : undefined;
}

function wayInto({ name, length }: MysqlType, from: DataType, to: DataType): Way {
  const isText = from.kind === "string";
  const isNumber = isNumeric(from) || from.kind === "boolean";
  const only = (isTaken: boolean, way: Way): Way => (isTaken ? way : undefined);
  const unlessSame = (way: Way): Way => (sameType(from, to) ? "cast" : way);
  switch (name) {
    case "tinyint":
    case "smallint":
    case "mediumint":
    case "int":
    case "bigint":
      if (isText) return name === "tinyint" && length === 1 ? TO_FLAG : TO_INTEGER;
      return only(isNumber, unlessSame(TO_INTEGER));
    case "bit":
      return only(isNumber || from.kind === "binary", unlessSame(TO_BITS));
    case "year":
      return only(isNumber || isText || isDatetime(from), unlessSame(TO_YEAR));
    case "float":
    case "double":
      return only(isNumber || isText || from.kind === "date", unlessSame(TO_DOUBLE));
    case "decimal":
      if (to.kind === "string") return isText ? "cast" : only(isNumber, TO_TEXT);
      return only(isNumber || isText, unlessSame(TO_DECIMAL));
    case "date":
    case "datetime":
    case "timestamp":
      return only(isDatetime(from) || isText || isNumeric(from), unlessSame(TO_MOMENT));
    case "time":
      return only(isText || isInteger(from) || isDatetime(from) || from.kind === "day_time_interval", TO_DURATION);
    case "enum":
    case "set":
      if (isNumber) return name === "enum" ? TO_ENUM : TO_SET;
      return isText ? "cast" : only(from.kind === "binary", TO_TEXT);
    case "json":
      return isText ? "cast" : only(isNumber, TO_JSON);
    case "vector":
      return only(isText, "cast");
    default:
      return isText ? "cast" : unlessSame(TO_TEXT);
  }
}

function detailsFor(way: Assignment, { members, scale }: MysqlType): Literal[] {
  if (way === TO_ENUM || way === TO_SET) return [literal(JSON.stringify(members), STRING)];
  return way === TO_MOMENT || way === TO_DURATION ? [literal(Math.max(0, scale), INT)] : [];
}

/** Spares a long VALUES the compiler. A literal that fails is left to fail when a row needs it. */
function evaluateNow(way: Assignment, args: readonly Literal[], type: DataType, zone: TimeZone): Literal | undefined {
  const fail: Evaluation["fail"] = (code, detail) => {
    throw new TindraError(code, detail);
  };
  try {
    const values = args.map(({ value }) => value!);
    return literal(way.evaluate(values, { type, argumentTypes: args.map((each) => each.type), zone, fail }), type);
  } catch (error) {
    if (error instanceof TindraError) return undefined;
    throw error;
  }
}
