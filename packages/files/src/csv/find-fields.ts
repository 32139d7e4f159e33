/** The kernel that finds the fields of plain records. */
import { type Body, i32, type I32, load, routine, sameBytes, select, type V128, type Variable } from "@tindra/wasm";
import { CR, LF, SPACE } from "./bytes.ts";

/** A field is its address and its length, two i32s. The address is 0 when the field is empty and has no quotes. */
export const FIELD_BYTES = 8;

/** The byte offsets of the i32s in which the kernel is told of the dialect. */
export const SYNTAX = { separator: 0, separatorLength: 4, quote: 8, escape: 12, comment: 16, bytes: 20 } as const;

/** Moves `at` to the first byte that is a line break or one of `stops`. */
function scanTo(fn: Body, at: Variable<"i32">, stops: readonly V128[]): void {
  const lineBreaks = fn.atEntry(() => [fn.let(i32(LF).splatBytes()), fn.let(i32(CR).splatBytes())]);
  fn.loop(({ exit }) => {
    const bytes = fn.let(load.v128(at));
    const matches = [...lineBreaks, ...stops].map((stop) => bytes.eqBytes(stop)).reduce((a, b) => a.or(b));
    const found = fn.let(matches.bitmask());
    at.set(at.add(found.or(0x10000).trailingZeros()));
    fn.jumpIf(found, exit);
  });
}

const isLineBreak = (byte: I32): I32 => byte.eq(LF).or(byte.eq(CR));

/**
 * Reads records from `start` into rows from `row` on, until `limit`, `maxRows` or a record that is not plain; gives
 * the address and the row that it reached. `targets` has for each column the address of its fields, and `starts` takes
 * each record's address. A CRLF is a line break and a blank line, and blank lines are skipped.
 */
export const findFields = routine(
  ["i32", "i32", "i32", "i32", "i32", "i32", "i32", "i32"],
  ["i32", "i32"],
  (fn, syntax, targets, columns, starts, start, limit, row, maxRows) => {
    const read = (offset: number): I32 => fn.let(load.i32(syntax, offset));
    const [separator, separatorLength] = [read(SYNTAX.separator), read(SYNTAX.separatorLength)];
    const [quote, comment, separatorByte] = [read(SYNTAX.quote), read(SYNTAX.comment), fn.let(load.u8(separator))];
    const inQuotes = [quote, read(SYNTAX.escape)].map((byte) => fn.let(byte.splatBytes()));
    const outsideQuotes = [fn.let(separatorByte.splatBytes())];

    fn.while(start.ltU(limit).and(row.ltU(maxRows)), ({ next, exit: giveUp }) => {
      const first = fn.let(load.u8(start));
      fn.if(isLineBreak(first), () => {
        start.set(start.add(1));
        fn.jump(next);
      });
      fn.jumpIf(first.eq(comment).or(first.eq(SPACE)), giveUp);
      const [at, column] = [fn.let(start), fn.let(i32(0))];
      fn.loop(({ exit: recordEnd }) => {
        const [field, target] = [fn.let(at), fn.let(load.i32(targets.add(column.shl(2))).add(row.mul(FIELD_BYTES)))];
        const quotedField = (): void => {
          at.set(at.add(1));
          scanTo(fn, at, inQuotes);
          fn.jumpIf(load.u8(at).ne(quote), giveUp);
          fn.store(4, target, field.add(1));
          fn.store(4, target, at.sub(field).sub(1), 4);
          at.set(at.add(1));
        };
        fn.if(load.u8(at).eq(quote), quotedField, () => {
          scanTo(fn, at, outsideQuotes);
          fn.store(4, target, select(at.eq(field), i32(0), field));
          fn.store(4, target, at.sub(field), 4);
        });
        column.set(column.add(1));
        fn.jumpIf(column.eq(columns), recordEnd);
        fn.jumpIf(load.u8(at).ne(separatorByte), giveUp);
        fn.if(separatorLength.gtU(1), () => fn.jumpIf(sameBytes(fn, at, separator, separatorLength).not(), giveUp));
        at.set(at.add(separatorLength));
      });
      fn.jumpIf(isLineBreak(fn.let(load.u8(at))).not(), giveUp);
      fn.store(4, starts.add(row.shl(2)), start);
      start.set(at.add(1));
      row.set(row.add(1));
    });
    fn.return(start, row);
  },
);
