import {
  BIGINT,
  BINARY,
  BOOLEAN,
  type DataType,
  DATE,
  DOUBLE,
  FLOAT,
  INT,
  SMALLINT,
  STRING,
  TIMESTAMP,
  TINYINT,
} from "@tindra/core";
import { castExpression } from "../cast/typing.ts";
import type { ScalarFunction } from "../definition.ts";

function castShorthand(type: DataType, text: string, result = text): ScalarFunction {
  return {
    name: type.kind,
    arity: [1, 1],
    summary: `The same as CAST(... AS ${type.kind.toUpperCase()}).`,
    examples: { [`${type.kind}('${text}')`]: result },
    resolve: (call) => castExpression(call.arg(0), type, { span: call.span }),
  };
}

export const CONVERSIONS: readonly ScalarFunction[] = [
  ...[TINYINT, SMALLINT, INT, BIGINT, STRING, BINARY].map((type) => castShorthand(type, "12")),
  ...[FLOAT, DOUBLE].map((type) => castShorthand(type, "1e-4", "1.0E-4")),
  castShorthand(BOOLEAN, "yes", "true"),
  castShorthand(DATE, "2024-2-9", "2024-02-09"),
  castShorthand(TIMESTAMP, "2024-02-09T10:00", "2024-02-09 10:00:00"),
];
