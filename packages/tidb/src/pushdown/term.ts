/** Expressions that the store computes with exactly our meaning. One that it would not is refused, with the reason. */
import {
  type Call,
  canOrder,
  type Cast,
  type DataType,
  daysFromCivil,
  type DecimalType,
  decimalType,
} from "@tindra/core";
import {
  type Expression,
  isInteger,
  type Literal,
  MAX_DECIMAL_PRECISION,
  MICROS_PER_DAY,
  MICROS_PER_SECOND,
} from "@tindra/core";
import { isBytewise, type Present, typeName } from "@tindra/core";
import {
  binaryFieldType,
  type ColumnInfo,
  type FieldType,
  fieldTypeName,
  fieldTypeOf,
  integerBits,
} from "@tindra/tidb-codec";
import { isStorableType, isStringType, Tp } from "@tindra/tidb-codec";
import type { tipb } from "@tindra/tikv/proto";
import { isTimeColumn } from "../schema/columns.ts";
import { columnOf, type Scope } from "./scope.ts";

export type Signature = keyof typeof tipb.ScalarFuncSig;

export type Term =
  | Readonly<{ kind: "column"; column: ColumnInfo; type: FieldType }>
  | Readonly<{ kind: "constant"; value: Present; type: FieldType }>
  | Readonly<{ kind: "function"; signature: Signature; args: readonly Term[]; type: FieldType }>;

/** The store adds no casts: a function has one signature for each class, and its arguments must be of that class. */
export type TypeClass = "Int" | "Real" | "Decimal" | "String" | "Time";

export { columnOf, type ScannedColumn, type Scope } from "./scope.ts";

/** Its message finishes the sentence "This stays here, because ...". */
export class Refusal extends Error {}

export const INTEGER_TYPE = binaryFieldType(Tp.bigint, 20);

/** TiDB rounds a decimal to this many places. */
const MAX_STORE_SCALE = 30;

export function classOf({ type }: Term): TypeClass {
  if (integerBits(type)) return "Int";
  if (isStringType(type)) return "String";
  if (type.tp === Tp.decimal) return "Decimal";
  return type.tp === Tp.float || type.tp === Tp.double ? "Real" : "Time";
}

export function apply(signature: Signature, args: readonly Term[], type = INTEGER_TYPE): Term {
  return { kind: "function", signature, args, type };
}

export function integer(value: number): Term {
  return { kind: "constant", value: BigInt(value), type: INTEGER_TYPE };
}

/** The store would see a date where we see NULL. */
export function mayBeZeroDate(term: Term): boolean {
  return term.kind === "column" && isTimeColumn(term.column);
}

/** The collation under which the store orders values of a type as we do. */
export function storeCollation(type: DataType): string {
  if (type.kind !== "string") return "binary";
  if (!canOrder(type.collation)) throw new Refusal(`we cannot order strings of collation ${type.collation}`);
  return isBytewise(type.collation) ? "binary" : type.collation;
}

/** A value that is not a condition. BIGINT UNSIGNED stays of the integer class, though it is a decimal to us. */
export function valueTerm(expression: Expression, scope: Scope): Term {
  if (expression.kind === "column") return columnTerm(columnOf(scope, expression), expression.type);
  if (expression.kind === "literal") return constantTerm(expression);
  if (expression.kind === "cast") return castTerm(expression, scope);
  if (expression.kind === "call") return arithmeticTerm(expression, scope);
  throw new Refusal("it has a subquery");
}

/** Like `valueTerm`, but of the class that goes with the expression's own type. */
export function operandTerm(expression: Expression, scope: Scope): Term {
  const term = valueTerm(expression, scope);
  return expression.type.kind === "decimal" ? asDecimal(term) : term;
}

function asDecimal(term: Term): Term {
  return classOf(term) === "Int" ? apply("CastIntAsDecimal", [term], fieldTypeOf(decimalType(20, 0))) : term;
}

function columnTerm(column: ColumnInfo, ours: DataType): Term {
  const { type } = column;
  if (ours.kind === "boolean") throw new Refusal("the store takes any TINYINT(1) but 0 for true");
  if (type.tp === Tp.float) throw new Refusal("the store computes with FLOAT as DOUBLE");
  if (type.tp === Tp.decimal && type.flen > MAX_DECIMAL_PRECISION) {
    throw new Refusal(`${fieldTypeName(type)} has more digits than we read`);
  }
  return storedColumnTerm(column);
}

/** The column as the store sees it, which is enough to test it for NULL. */
export function storedColumnTerm(column: ColumnInfo): Term {
  const { type } = column;
  if (!isStorableType(type)) throw new Refusal(`the store has its own rules for ${fieldTypeName(type)}`);
  return { kind: "column", column, type };
}

const [FIRST_DAY, DAY_AFTER_LAST] = [daysFromCivil(1, 1, 1), daysFromCivil(10_000, 1, 1)];

function constantTerm({ value, type }: Literal): Term {
  if (value === null) throw new Refusal("it has a NULL literal");
  if (!storeCanHold(value, type)) throw new Refusal(`the store has no such ${typeName(type).toUpperCase()} value`);
  if (type.kind === "string") {
    return { kind: "constant", value, type: fieldTypeOf({ kind: "string", collation: storeCollation(type) }) };
  }
  return { kind: "constant", value: isInteger(type) ? BigInt(value as number) : value, type: fieldTypeOf(type) };
}

function storeCanHold(value: Present, type: DataType): boolean {
  const within = (low: number | bigint, end: number | bigint): boolean =>
    (value as bigint) >= low && (value as bigint) < end;
  switch (type.kind) {
    case "double":
      return Number.isFinite(value);
    case "decimal":
      return type.scale <= MAX_STORE_SCALE;
    case "date":
      return within(FIRST_DAY, DAY_AFTER_LAST);
    case "timestamp_ntz":
      return within(BigInt(FIRST_DAY) * MICROS_PER_DAY, BigInt(DAY_AFTER_LAST) * MICROS_PER_DAY);
    case "timestamp":
      return within(MICROS_PER_SECOND, 2n ** 31n * MICROS_PER_SECOND);
    default:
      return isInteger(type) || type.kind === "string" || type.kind === "binary";
  }
}

/** Only the casts that cannot change a value or its scale. */
function castTerm({ args: [argument], type: to }: Cast, scope: Scope): Term {
  const from = argument.type.kind === "bigint" ? decimalType(19, 0) : argument.type;
  if (from.kind !== "decimal" || to.kind !== "decimal" || to.scale !== from.scale || to.precision < from.precision) {
    throw new Refusal("the store's casts differ from ours");
  }
  return asDecimal(valueTerm(argument, scope));
}

const ARITHMETIC: Readonly<Record<string, Signature>> = {
  "+": "PlusDecimal",
  "-": "MinusDecimal",
  "*": "MultiplyDecimal",
};

/** Only decimal arithmetic whose type has room for every result: the two sides then neither round nor overflow. */
function arithmeticTerm({ name, args, type }: Call, scope: Scope): Term {
  if (name === "/" || name === "%" || name === "div") throw new Refusal("the store divides by zero without an error");
  const signature = ARITHMETIC[name];
  if (!signature) throw new Refusal(`the store does not compute ${name} for us`);
  const [a, b] = args.map((argument) => argument.type);
  if (
    type.kind !== "decimal" ||
    a?.kind !== "decimal" ||
    b?.kind !== "decimal" ||
    !holdsEveryResult(type, name, a, b)
  ) {
    throw new Refusal("the store would overflow or round differently");
  }
  return apply(
    signature,
    args.map((argument) => operandTerm(argument, scope)),
    fieldTypeOf(type),
  );
}

function holdsEveryResult(result: DecimalType, operator: string, a: DecimalType, b: DecimalType): boolean {
  const whole = ({ precision, scale }: DecimalType): number => precision - scale;
  const scale = operator === "*" ? a.scale + b.scale : Math.max(a.scale, b.scale);
  const digits = operator === "*" ? whole(a) + whole(b) : Math.max(whole(a), whole(b)) + 1;
  return result.scale === scale && scale <= MAX_STORE_SCALE && whole(result) >= digits;
}
