/** The types that Spark SQL lacks, and that we read as the text that TiDB prints. */
import { BINARY, formatDecimal, parseExact, rescale, STRING, toDecimal } from "@tindra/core";
import type { DatumKind } from "../bytes/datum.ts";
import { decodeDecimal, encodeDecimal } from "../bytes/decimal.ts";
import { parseJson } from "../bytes/json-binary.ts";
import { jsonText } from "../bytes/json-text.ts";
import { parseVector, vectorText } from "../bytes/vector.ts";
import { type FieldType, Flag, hasFlag } from "../schema/field-type.ts";
import type { BytesCodec, TextForm } from "./codec.ts";

function printedCodec({ reading }: FieldType, datum: DatumKind, text: TextForm): BytesCodec {
  return reading === "stored"
    ? { kind: "bytes", datum, dataType: BINARY }
    : { kind: "bytes", datum, dataType: STRING, text };
}

export function jsonCodec(type: FieldType): BytesCodec {
  const unreadable = "JSON with a string that is not UTF-8. Read it through TiDB";
  return printedCodec(type, "json", { print: jsonText, parse: parseJson, unreadable });
}

export function vectorCodec(type: FieldType): BytesCodec {
  const parse = (text: string): Buffer | undefined => {
    const vector = parseVector(text);
    return type.flen < 0 || vector?.readUInt32LE() === type.flen ? vector : undefined;
  };
  return printedCodec(type, "vector", { print: vectorText, parse, unreadable: "a malformed vector" });
}

export function wideDecimalCodec(type: FieldType): BytesCodec {
  const { flen: precision, decimal: scale } = type;
  return printedCodec(type, "decimal", {
    unreadable: `a value with more than ${scale} decimal places`,
    print(cell) {
      const stored = decodeDecimal(cell);
      const digits = rescale(stored.digits, stored.scale, scale);
      const isExact = stored.scale <= scale || rescale(digits, scale, stored.scale) === stored.digits;
      return isExact ? formatDecimal(digits, scale) : undefined;
    },
    parse(text) {
      const exact = parseExact(text.trim());
      const digits = exact && toDecimal(exact, { kind: "decimal", precision, scale });
      if (digits === undefined || (digits < 0n && hasFlag(type, Flag.unsigned))) return undefined;
      return encodeDecimal(digits, precision, scale);
    },
  });
}
