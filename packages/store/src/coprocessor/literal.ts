import { BIGINT, BINARY, type DataType, decimalType, digitCount, DOUBLE, type Literal, literal } from "@tindra/core";
import { DATE, MAX_DECIMAL_PRECISION, TIMESTAMP_NTZ } from "@tindra/core";
import { decodeComparableFloat, decodeComparableInt, decodeComparableUint, decodeDecimal } from "@tindra/tidb-codec";
import { type FieldType, Tp, unpackTime } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { classOf, refusal, type TypeClass } from "./types.ts";

const { ExprType } = tipb;

type Reader = readonly [TypeClass, (bytes: Uint8Array, type: FieldType) => Literal];

const real: Reader = ["Real", (bytes) => literal(decodeComparableFloat(bytes), DOUBLE)];
const string: Reader = ["String", (bytes) => literal(Uint8Array.from(bytes), BINARY)];

const READERS: Readonly<Record<number, Reader>> = {
  [ExprType.Int64]: ["Int", (bytes) => literal(decodeComparableInt(bytes), BIGINT)],
  [ExprType.Uint64]: ["Int", (bytes) => literal(decodeComparableUint(bytes), decimalType(20, 0))],
  [ExprType.Float32]: real,
  [ExprType.Float64]: real,
  [ExprType.String]: string,
  [ExprType.Bytes]: string,
  [ExprType.MysqlDecimal]: ["Decimal", decimal],
  [ExprType.MysqlDuration]: ["Duration", (bytes) => literal(decodeComparableInt(bytes), BIGINT)],
  [ExprType.MysqlTime]: ["Time", time],
};

export function translateLiteral({ tp, val }: tipb.Expr, type: FieldType): Literal {
  if (tp === ExprType.Null) return literal(null, typeOfNull(type));
  const reader = READERS[tp];
  if (!reader) throw refusal(`it has an expression of kind ${tp}`);
  if (reader[0] !== classOf(type)) throw refusal(`a ${reader[0]} literal is declared as ${classOf(type)}`);
  return reader[1](val, type);
}

function typeOfNull(type: FieldType): DataType {
  const time = type.tp === Tp.date ? DATE : TIMESTAMP_NTZ;
  const types = { Int: BIGINT, Real: DOUBLE, Decimal: decimalType(1, 0), String: BINARY, Time: time, Duration: BIGINT };
  return types[classOf(type)];
}

function decimal(bytes: Uint8Array): Literal {
  const { digits, scale } = decodeDecimal(bytes);
  const precision = Math.max(digitCount(digits), scale, 1);
  if (precision > MAX_DECIMAL_PRECISION) throw refusal(`it has a literal of ${precision} digits`);
  return literal(digits, decimalType(precision, scale));
}

function time(bytes: Uint8Array, type: FieldType): Literal {
  const value = unpackTime(decodeComparableUint(bytes), type);
  if (value === undefined) throw refusal("it has a zero or invalid date as a literal");
  const dataType: DataType = type.tp === Tp.date ? DATE : TIMESTAMP_NTZ;
  return literal(value, dataType);
}
