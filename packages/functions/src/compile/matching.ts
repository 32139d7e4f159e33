/** Code that matches text against a pattern: by bytes where that will do, and otherwise character by character. */
import { REPLACEMENT, type WeightTableName } from "@tindra/core";
import {
  type Body,
  findBytes,
  i32,
  type I32,
  readCharacter,
  type Routine,
  routine,
  sameBytes,
  type Variable,
  Weights,
} from "@tindra/wasm";
import type { BytesDatum } from "./datum.ts";

/** An absent end run is empty. */
export type Runs = Readonly<{ first?: BytesDatum; middle: readonly BytesDatum[]; last?: BytesDatum }>;

/** Whether the text's bytes are the runs in order, with anything between them. */
export function matchRuns(fn: Body, text: BytesDatum, { first, middle, last }: Runs): I32 {
  const matched = fn.let(i32(0));
  const [start, length] = [fn.let(text.address), fn.let(text.length)];
  const skip = (bytes: I32): void => {
    start.set(start.add(bytes));
    length.set(length.sub(bytes));
  };
  fn.block((failed) => {
    if (first) {
      fn.jumpIf(length.ltU(first.length), failed);
      fn.jumpIf(sameBytes(fn, start, first.address, first.length).not(), failed);
      skip(first.length);
    }
    if (last) {
      fn.jumpIf(length.ltU(last.length), failed);
      length.set(length.sub(last.length));
      fn.jumpIf(sameBytes(fn, fn.let(start.add(length)), last.address, last.length).not(), failed);
    }
    for (const run of middle) {
      const [at] = fn.call(findBytes, start, length, run.address, run.length);
      fn.jumpIf(at.lt(0), failed);
      skip(fn.let(at.add(run.length)));
    }
    matched.set(1);
  });
  return matched;
}

/** Only `like` has wildcards. The others are as if `%` stood at one end of a plain text, or at both. */
export type Form = "like" | "startswith" | "endswith" | "contains";

const [ANY_TEXT, ANY_CHARACTER] = [0x25, 0x5f];

type Matcher = Routine<readonly ["i32", "i32", "i32", "i32", "i32"], readonly ["i32"]>;

const matchers = new Map<string, Matcher>();

/** Whether each character is like the pattern's, as in TiDB's LIKE. A character must follow every escape. */
export function matchCharacters(
  fn: Body,
  form: Form,
  weights: WeightTableName | undefined,
  [text, pattern]: readonly [BytesDatum, BytesDatum],
  escape: I32 | number = 0,
): I32 {
  const key = `${form} ${weights}`;
  if (!matchers.has(key)) matchers.set(key, matcher(form, weights && Weights.named(weights)));
  const ends = ({ address, length }: BytesDatum): [I32, I32] => [address, address.add(length)];
  return fn.call(matchers.get(key)!, ...ends(text), ...ends(pattern), escape)[0];
}

/** After a mismatch, only the latest `%` need take one more character: to give an earlier one more never helps. */
function matcher(form: Form, weights?: Weights): Matcher {
  return routine(["i32", "i32", "i32", "i32", "i32"], ["i32"], (fn, text, textEnd, pattern, patternEnd, escape) => {
    const read = (at: Variable<"i32">, end: I32): Variable<"i32"> => readCharacter(fn, at, end, REPLACEMENT);
    const likeness = (codePoint: I32): I32 => weights?.likeness(fn, codePoint) ?? codePoint;
    // Where the pattern goes on after that `%`, or 0, and the text that it is being tried on.
    const retriedPattern = fn.let<I32>(form === "endswith" || form === "contains" ? pattern : i32(0));
    const retriedText = fn.let<I32>(text);
    fn.loop(({ next }) => {
      fn.block((mismatch) => {
        const followsAnyText = fn.let(pattern.eq(retriedPattern));
        fn.if(pattern.geU(patternEnd), () => {
          if (form === "startswith" || form === "contains") return fn.return(1);
          fn.if(followsAnyText.or(text.geU(textEnd)), () => fn.return(1));
          fn.jump(mismatch);
        });
        const character = read(pattern, patternEnd);
        const takesAny = fn.let(i32(0));
        const readWildcard = (): void => {
          takesAny.set(character.eq(ANY_CHARACTER));
          fn.if(character.eq(ANY_TEXT), () => {
            retriedPattern.set(pattern);
            retriedText.set(text);
            fn.jump(next);
          });
        };
        if (form === "like") fn.if(character.eq(escape), () => character.set(read(pattern, patternEnd)), readWildcard);
        const wanted = likeness(character);
        fn.loop(() => {
          fn.if(text.geU(textEnd), () => fn.return(0));
          fn.jumpIf(likeness(read(text, textEnd)).eq(wanted).or(takesAny), next);
          fn.jumpIf(followsAnyText.not(), mismatch);
          retriedText.set(text);
        });
      });
      fn.if(retriedPattern.isZero(), () => fn.return(0));
      read(retriedText, textEnd);
      text.set(retriedText);
      pattern.set(retriedPattern);
    });
  });
}
