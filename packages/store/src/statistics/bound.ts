import { formatDate, formatDecimal, shortestFloat } from "@tindra/core";
import { DatumReader, decodeDecimal, type FieldType, Tp, unpackTime } from "@tindra/tidb-codec";
import { durationText, wallClockText } from "../schema/temporal-text.ts";

/** A bound of a column's bucket as TiDB keeps it, from its key: a string's sort key, or any other value's text. */
export function boundOf(key: Uint8Array, type: FieldType): Uint8Array {
  const datum = new DatumReader(key).read()!;
  switch (datum.kind) {
    case "bytes":
    case "json":
    case "vector":
      return datum.value;
    case "decimal": {
      const { digits, scale } = decodeDecimal(datum.value);
      return Buffer.from(formatDecimal(digits, scale));
    }
    case "float":
      return Buffer.from(String(type.tp === Tp.float ? shortestFloat(datum.value) : datum.value));
    default:
      return Buffer.from(integerText(datum.value, type));
  }
}

function integerText(value: bigint, type: FieldType): string {
  switch (type.tp) {
    case Tp.enum:
      return type.members![Number(value) - 1] ?? "";
    case Tp.set:
      return type.members!.filter((_, bit) => (value >> BigInt(bit)) & 1n).join();
    case Tp.time:
      return durationText(value / 1000n, type.decimal);
    case Tp.date:
      return formatDate(unpackTime(value, type) as number);
    case Tp.datetime:
    case Tp.timestamp:
      return wallClockText(unpackTime(value, type) as bigint, type.decimal);
    default:
      return String(value);
  }
}
