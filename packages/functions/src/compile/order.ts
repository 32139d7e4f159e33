/** Equality, order and hashing of two values of one type that are not NULL. They agree with core's `compareValues`. */
import { requireOrder } from "@tindra/core";
import {
  type Body,
  compareBytes,
  equal128,
  equalBytes,
  hashBytes,
  type I32,
  i64,
  type I64,
  less128,
  load,
  mixHash,
  select,
  Weights,
} from "@tindra/wasm";
import { type BytesDatum, type Datum, type ExactDatum, fullForm, isExact, type RealDatum, widen } from "./datum.ts";

const SPACE = 0x20;
const CANONICAL_NAN = 0x7ff8_0000_0000_0000n;

function withoutTrailingSpaces(fn: Body, text: BytesDatum): BytesDatum {
  const length = fn.let(text.length);
  fn.while(length, ({ exit }) => {
    fn.jumpIf(load.u8(text.address.add(length).sub(1)).ne(SPACE), exit);
    length.set(length.sub(1));
  });
  return { form: "bytes", type: text.type, isNull: text.isNull, address: text.address, length };
}

/** The bytes of a string that count, and the weights by which they do, if they have any. */
function collated(fn: Body, datum: Datum): BytesDatum & Readonly<{ weights?: Weights }> {
  const text = datum as BytesDatum;
  if (text.type.kind !== "string") return text;
  const { pads, weights } = requireOrder(text.type.collation);
  const mayBePadded = pads && (typeof text.constant !== "string" || text.constant.endsWith(" "));
  return { ...(mayBePadded ? withoutTrailingSpaces(fn, text) : text), weights: weights && Weights.named(weights) };
}

export function equal(fn: Body, a: Datum, b: Datum): I32 {
  switch (a.form) {
    case "boolean":
      return a.value.eq((b as typeof a).value);
    case "real": {
      const [x, y] = [a.value, (b as RealDatum).value];
      return x.eq(y).or(x.ne(x).and(y.ne(y)));
    }
    case "bytes": {
      const [x, y] = [collated(fn, a), collated(fn, b)];
      if (x.weights) return fn.call(x.weights.compare, x.address, x.length, y.address, y.length)[0].isZero();
      return equalBytes(fn, x.address, x.length, y.address, y.length);
    }
    default:
      return a.form === "narrow" && b.form === "narrow"
        ? a.value.eq(b.value)
        : equal128(widen(a), widen(b as ExactDatum));
  }
}

export function less(fn: Body, a: Datum, b: Datum): I32 {
  switch (a.form) {
    case "boolean":
      return a.value.lt((b as typeof a).value);
    case "real": {
      const [x, y] = [a.value, (b as RealDatum).value];
      return x.lt(y).or(x.eq(x).and(y.ne(y)));
    }
    case "bytes":
      return compare(fn, a, b).lt(0);
    default:
      return a.form === "narrow" && b.form === "narrow"
        ? a.value.lt(b.value)
        : less128(widen(a), widen(b as ExactDatum));
  }
}

/** Negative, zero or positive. */
export function compare(fn: Body, a: Datum, b: Datum): I32 {
  if (a.form !== "bytes") return less(fn, b, a).sub(less(fn, a, b));
  const [x, y] = [collated(fn, a), collated(fn, b)];
  return fn.call(x.weights?.compare ?? compareBytes, x.address, x.length, y.address, y.length)[0];
}

/** Folds a value into a hash. Equal values hash alike, whatever form they are met in. */
export function hash(fn: Body, seed: I64, datum: Datum): I64 {
  if (isExact(datum)) {
    const { low, high } = widen(datum);
    return mixHash(fullForm(datum.type) === "wide" ? mixHash(seed, high) : seed, low);
  }
  if (datum.form === "boolean") return mixHash(seed, datum.value.toI64U());
  if (datum.form === "real") {
    // Adding zero turns -0 into 0. Doubles differ in their high bits, and the multiplication only spreads upward.
    const bits = fn.let(select(datum.value.eq(datum.value), datum.value.add(0).bits(), i64(CANONICAL_NAN)));
    return mixHash(seed, bits.xor(bits.shrU(32)));
  }
  const { address, length, weights } = collated(fn, datum);
  return weights ? fn.call(weights.hash, seed, address, length)[0] : hashBytes(fn, seed, address, length);
}
