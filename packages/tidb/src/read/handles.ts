/** From the handles that an index scan gives, as datums, to the keys of their records. */
import { rescale, sortKey } from "@tindra/core";
import { comparableInt, type Datum, DatumFlag, DatumReader, decodeDecimal, encodeDecimal } from "@tindra/tidb-codec";
import { type FieldType, Flag, hasFlag, integerBits, isTextType, keyForm, recordKey } from "@tindra/tidb-codec";
import { recordPrefix, Tp } from "@tindra/tidb-codec";
import { prefixOf } from "../access/ranges/string-scale.ts";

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
  switch (datum.kind) {
    case "float":
      return keyForm(datum);
    case "decimal": {
      const { digits, scale } = decodeDecimal(datum.value);
      return keyForm({
        kind: "decimal",
        value: encodeDecimal(rescale(digits, scale, type.decimal), type.flen, type.decimal),
      });
    }
    case "bytes": {
      const kept = prefixLength === undefined ? datum.value : prefixOf(datum.value, prefixLength, type);
      return keyForm({
        kind: "bytes",
        value: newCollations && isTextType(type) ? sortKey(kept, type.collation) : kept,
      });
    }
    default: {
      if (type.tp === Tp.time) return Buffer.concat([Buffer.of(DatumFlag.duration), comparableInt(datum.value)]);
      const isSigned = type.tp === Tp.year || (integerBits(type) && !hasFlag(type, Flag.unsigned));
      return keyForm(
        isSigned ? { kind: "int", value: datum.value } : { kind: "uint", value: BigInt.asUintN(64, datum.value) },
      );
    }
  }
}
