/**
 * Kernels over text by its collation's weights; core's `weights.ts` has the table's layout. They read weights as they
 * go and build no sort key, so they need no memory, and a comparison stops at the first weight that differs.
 */
import {
  IGNORABLE,
  IMPLICIT_BASE,
  LAST_WEIGHT,
  OWN_LIKENESS,
  REPLACEMENT,
  type WeightTable,
  weightTable,
  type WeightTableName,
} from "@tindra/core";
import type { Body, Label } from "./body.ts";
import { firstDifference, mixHash } from "./bytes.ts";
import { routine } from "./routine.ts";
import { StaticData } from "./static-data.ts";
import { asciiLength, INVALID_BYTE, readCharacter } from "./utf8.ts";
import { i32, type I32, load, select } from "./values.ts";

/** Below every weight, so that a text sorts before those that continue it. */
const END = -1;

export class Weights {
  static readonly #made = new Map<WeightTableName, Weights>();
  readonly #table: WeightTable;
  readonly #entries: StaticData;

  static named(name: WeightTableName): Weights {
    if (!Weights.#made.has(name)) Weights.#made.set(name, new Weights(weightTable(name)));
    return Weights.#made.get(name)!;
  }

  private constructor(table: WeightTable) {
    this.#table = table;
    this.#entries = new StaticData(table.entries);
  }

  /** Negative, zero or positive. */
  readonly compare = routine(["i32", "i32", "i32", "i32"], ["i32"], (fn, a, aLength, b, bLength) => {
    const shared = fn.let(select(aLength.ltU(bLength), aLength, bLength));
    const same = firstDifference(fn, a, b, shared);
    fn.if(same.geU(shared).and(aLength.eq(bLength)), () => fn.return(0));
    // Equal bytes have equal weights, but only ASCII is sure to be whole and valid characters.
    const skipped = fn.let(asciiLength(fn, a, fn.let(select<I32>(same.ltU(shared), same, shared))));
    fn.while(skipped.ltU(shared), ({ exit }) => {
      const [x, y] = [this.#asciiWeight(fn, a.add(skipped), exit), this.#asciiWeight(fn, b.add(skipped), exit)];
      fn.if(x.ne(y), () => fn.return(x.sub(y)));
      skipped.set(skipped.add(1));
    });
    const nextOfA = this.#reader(fn, a.add(skipped), a.add(aLength));
    const nextOfB = this.#reader(fn, b.add(skipped), b.add(bLength));
    fn.loop(() => {
      const [x, y] = [nextOfA(), nextOfB()];
      fn.if(x.ne(y).or(x.eq(END)), () => fn.return(x.sub(y)));
    });
  });

  /** Folds a text into a hash. */
  readonly hash = routine(["i64", "i32", "i32"], ["i64"], (fn, hash, text, length) => {
    const end = fn.let(text.add(length));
    fn.while(text.ltU(end), ({ exit }) => {
      hash.set(mixHash(hash, this.#asciiWeight(fn, text, exit).toI64U()));
      text.set(text.add(1));
    });
    const next = this.#reader(fn, text, end);
    fn.loop(() => {
      const weight = next();
      hash.set(mixHash(hash, weight.toI64U()));
      fn.if(weight.eq(END), () => fn.return(hash));
    });
  });

  /** Equal for the characters that LIKE takes for one another. */
  likeness(fn: Body, codePoint: I32): I32 {
    return this.#entry(fn, codePoint, this.#table.matchesByCodePoint ? codePoint.add(OWN_LIKENESS) : undefined);
  }

  /** The short way for most text: the one weight of an ASCII character. It jumps for any other. */
  #asciiWeight(fn: Body, at: I32, otherwise: Label): I32 {
    const byte = fn.let(load.u8(at));
    const entry = fn.let(this.#entryAt(byte));
    fn.jumpIf(byte.shrU(7).or(entry.shrU(16)), otherwise);
    return entry;
  }

  #entry(fn: Body, codePoint: I32, pastTable = this.#pastTable(codePoint)): I32 {
    const entry = fn.variable("i32");
    fn.if(
      codePoint.ltU(this.#table.size),
      () => entry.set(this.#entryAt(codePoint)),
      () => entry.set(pastTable),
    );
    return entry;
  }

  #entryAt(index: I32): I32 {
    return load.i32(this.#entries.address.add(index.shl(2)));
  }

  #pastTable(codePoint: I32): I32 {
    if (!this.#table.hasImplicitWeights) return i32(REPLACEMENT);
    return codePoint.shrU(15).add(IMPLICIT_BASE).or(codePoint.or(LAST_WEIGHT).shl(16));
  }

  /** Gives the function that writes the code for a text's next weight, or `END`. */
  #reader(fn: Body, start: I32, stop: I32): () => I32 {
    const [at, end, following] = [fn.let(start), fn.let(stop), fn.let(i32(0))];
    return () => {
      const [weight, entry] = [fn.let(i32(END)), fn.let(following)];
      fn.block((ended) => {
        const continueCharacter = (): void =>
          fn.if(following.ltU(LAST_WEIGHT), () => entry.set(this.#entryAt(following.add(this.#table.size))));
        const startCharacter = (): void =>
          fn.loop(({ exit }) => {
            fn.jumpIf(at.geU(end), ended);
            const codePoint = readCharacter(fn, at, end);
            fn.jumpIf(codePoint.eq(INVALID_BYTE), ended);
            entry.set(this.#entry(fn, codePoint));
            fn.jumpIf(entry.ne(IGNORABLE), exit);
          });
        fn.if(following, continueCharacter, startCharacter);
        weight.set(entry.and(0xffff));
        following.set(entry.shrU(16));
      });
      return weight;
    };
  }
}
