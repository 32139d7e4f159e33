/** From the handles that an index scan gives, as datums, to the keys of their records. */
import { rescale } from "@tindra/core";
import { type Datum, DatumReader, decodeDecimal, encodeDecimal, encodeKeyDatum } from "@tindra/tidb-codec";
import { type FieldType, Flag, hasFlag, integerBits, keyForm, recordKey, recordPrefix, Tp } from "@tindra/tidb-codec";

export type HandleShape = Readonly<{
  physicalId: number;
  newCollations: boolean;
  /** Those of a clustered key. Without them, the handle is one integer. */
  parts?: readonly Readonly<{ type: FieldType; prefixLength?: number }>[];
}>;

export function* recordKeysIn(
  rowsData: Uint8Array,
  { physicalId, newCollations, parts }: HandleShape,
): Generator<Buffer> {
  const prefix = recordPrefix(physicalId);
  for (const datums = new DatumReader(rowsData); !datums.isDone;) {
    yield parts
      ? Buffer.concat([prefix, ...parts.map((part) => keyPart(datums.read()!, part, newCollations))])
      : recordKey(physicalId, datums.read()!.value as bigint);
  }
}

/** The store may have decoded and encoded a datum again, so nothing is taken from its form. */
function keyPart(
  datum: NonNullable<Datum>,
  { type, prefixLength }: NonNullable<HandleShape["parts"]>[number],
  newCollations: boolean,
): Uint8Array {
  if (datum.kind === "bytes") return encodeKeyDatum(datum.value, type, newCollations, prefixLength);
  if (datum.kind === "decimal") {
    const { digits, scale } = decodeDecimal(datum.value);
    return keyForm({ ...datum, value: encodeDecimal(rescale(digits, scale, type.decimal), type.flen, type.decimal) });
  }
  if (typeof datum.value !== "bigint") return keyForm(datum);
  if (type.tp === Tp.time) return keyForm({ kind: "duration", value: datum.value });
  const isSigned = type.tp === Tp.year || (integerBits(type) && !hasFlag(type, Flag.unsigned));
  return keyForm(
    isSigned ? { kind: "int", value: datum.value } : { kind: "uint", value: BigInt.asUintN(64, datum.value) },
  );
}
