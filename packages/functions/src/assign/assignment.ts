import { type DataType, formatValue, type Present, shownText, typeName } from "@tindra/core";
import type { Evaluation, Operation, Strict } from "../definition.ts";

/** Why a value cannot go in a column. The problem stands between the value and the column in the message. */
export class Refusal {
  readonly code: "CAST_INVALID_INPUT" | "CAST_OVERFLOW_IN_TABLE_INSERT";
  readonly problem: string;
  readonly advice: string;

  constructor(code: Refusal["code"], problem: string, advice = "") {
    this.code = code;
    this.problem = problem;
    this.advice = advice;
  }
}

export const OUT_OF_RANGE = new Refusal("CAST_OVERFLOW_IN_TABLE_INSERT", "is out of range for");
export const invalid = (advice?: string): Refusal => new Refusal("CAST_INVALID_INPUT", "is not valid for", advice);

/** `detail` is what the conversion must know of the column besides its type, such as its members. */
type Convert = (value: Present, from: DataType, call: Evaluation, detail: Present) => Present | Refusal;

export type Assignment = Operation & Required<Pick<Strict, "evaluate">>;

/** Its arguments are the value, the column as errors name it, and perhaps a detail. */
export function assignment(name: string, convert: Convert, compile?: Strict["compile"]): Assignment {
  return {
    name: `assign.${name}`,
    canFail: true,
    compile,
    evaluate([value, column, detail], call) {
      const from = call.argumentTypes[0]!;
      const result = convert(value!, from, call, detail!);
      if (!(result instanceof Refusal)) return result;
      const text = from.kind === "binary" ? hexOf(value as Uint8Array) : formatValue(value!, from, call.zone);
      const subject = `The ${from.kind === "string" ? "value" : typeName(from)} '${shownText(text)}'`;
      return call.fail(result.code, `${subject} ${result.problem} ${column as string}. ${result.advice}`.trimEnd());
    },
  };
}

const hexOf = (bytes: Uint8Array): string => `0x${Buffer.from(bytes.subarray(0, 64)).toString("hex")}`;
