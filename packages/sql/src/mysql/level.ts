/**
 * Hands node-sql-parser one level of the text at a time, with a numbered placeholder for each operand:
 *
 *   `a`.`b` > 1.10 OR LEFT(`c`, 2) IN ('x')    becomes    _0 > 1 OR _2 IN (_3)
 *
 * So it meets no literal to round or unescape, no name to take for a keyword, no function for which it has a rule of
 * its own, and no brackets to backtrack through.
 */
import { unsupported } from "@tindra/core";
import { is, namesIn, type Piece, unreadable } from "./pieces.ts";

export type Operand = Readonly<
  (
    | Exclude<Piece, { text: string }>
    | { kind: "path"; parts: readonly string[]; isStar: boolean }
    | { kind: "call"; name: string; pieces: readonly Piece[] }
  ) & { escape?: Piece; partitions?: readonly string[]; isNatural?: boolean }
>;

/** The parts of the parser's tree that a level can give. */
export type ParsedExpression = Readonly<
  | { type: "binary_expr"; operator: string; left: ParsedExpression; right: ParsedExpression }
  | { type: "unary_expr"; operator: string; expr: ParsedExpression }
  | { type: "expr_list"; value: readonly ParsedExpression[] }
  | { type: "column_ref"; column: string }
  | { type: "number"; value: number }
  | { type: "bool"; value: boolean }
  | { type: "null" }
>;

export type ParsedTable = Readonly<{
  type?: "dual";
  table: string;
  as?: string | null;
  join?: string;
  on?: ParsedExpression | null;
  using?: readonly Readonly<{ value: string }>[];
}>;

export type ParsedSelect = Readonly<{
  distinct: string | null;
  columns: readonly Readonly<{ expr: ParsedExpression; as: string | null }>[];
  from: readonly ParsedTable[] | null;
  where: ParsedExpression | null;
  groupby: Readonly<{ columns: readonly ParsedExpression[] }> | null;
  having: ParsedExpression | null;
  orderby: readonly Readonly<{ expr: ParsedExpression; type: string | null }>[] | null;
  limit: Readonly<{ seperator: string; value: readonly ParsedExpression[] }> | null;
}>;

export type Grammar = Readonly<{ astify(text: string): unknown }>;

const words = (text: string): ReadonlySet<string> => new Set(text.split(/\s+/));

const KEYWORDS =
  words(`SELECT DISTINCT FROM DUAL WHERE GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET AS ON USING JOIN INNER
  CROSS LEFT RIGHT OUTER STRAIGHT_JOIN AND OR XOR NOT IS IN BETWEEN LIKE REGEXP RLIKE DIV MOD NULL TRUE FALSE UNKNOWN`);
const SYMBOLS = words(", + - * / % & | ^ ~ ! << >> = < > <= >= <> != <=> && ||");
const IGNORED = words(
  "ALL SQL_NO_CACHE SQL_CACHE SQL_CALC_FOUND_ROWS SQL_BUFFER_RESULT SQL_BIG_RESULT SQL_SMALL_RESULT HIGH_PRIORITY",
);
const BARE_CALLS = words("CURRENT_DATE CURRENT_TIME CURRENT_TIMESTAMP CURRENT_USER LOCALTIME LOCALTIMESTAMP");

/** The parser lacks `<=>` and binds XOR as it does `*`, so each borrows the second spelling of another operator. */
export const STAND_INS: Readonly<Record<string, string>> = { "<=>": "!=", XOR: "||" };
const SPELLINGS: Readonly<Record<string, string>> = {
  ...STAND_INS,
  "!=": "<>",
  "||": "OR",
  "&&": "AND",
  MOD: "%",
  RLIKE: "REGEXP",
  UNKNOWN: "NULL",
};

const REFUSED: Readonly<Record<string, string>> = {
  OVER: "A window function",
  WINDOW: "A window function",
  ROLLUP: "WITH ROLLUP",
  COLLATE: "COLLATE",
  LATERAL: "LATERAL",
  TABLESAMPLE: "TABLESAMPLE",
  BINARY: "The operator BINARY",
};

export class Level {
  readonly #pieces: readonly Piece[];
  readonly #operands: Operand[] = [];
  readonly #written: string[] = [];
  #at = 0;
  #followsOperand = false;
  #isNatural = false;

  constructor(pieces: readonly Piece[]) {
    const refused = pieces.find((piece) => is(piece, ...Object.keys(REFUSED)));
    if (refused) throw unsupported(REFUSED[refused.text]!);
    this.#pieces = pieces;
    while (this.#at < pieces.length) this.#step();
  }

  /** Set if the level is just this, and needs no parsing. */
  get only(): Operand | undefined {
    return this.#written.length === 1 ? this.#operands[0] : undefined;
  }

  /** `prefix` makes a whole SELECT of the level. */
  parse(grammar: Grammar, prefix: string): ParsedSelect {
    try {
      return grammar.astify(`${prefix} ${this.#written.join(" ")}`) as ParsedSelect;
    } catch {
      return this.fail();
    }
  }

  operand(placeholder: string | number): Operand {
    return this.#operands[Number(String(placeholder).replace("_", ""))] ?? this.fail();
  }

  fail(): never {
    throw unreadable(this.#pieces);
  }

  #step(): void {
    const [piece, next] = [this.#pieces[this.#at++]!, this.#pieces[this.#at]];
    if (!("text" in piece)) return this.#hold(piece);
    const { kind, text } = piece;
    if (kind === "name") return this.#holdPath(text);
    if (text === "*" && !this.#followsOperand) return this.#hold({ kind: "path", parts: [], isStar: true });
    if (kind === "symbol") return SYMBOLS.has(text) ? this.#write(text) : this.fail();
    const mayCall = !KEYWORDS.has(text) || (is(piece, "LEFT", "RIGHT", "MOD") && !this.#followsOperand);
    if (this.#followsOperand && this.#qualifyOperand(text, next)) return;
    if (text === "STRAIGHT_JOIN" && !this.#followsOperand) return;
    if (text === "NATURAL") this.#isNatural = true;
    else if (next?.kind === "group" && mayCall) this.#holdCall(text, next.pieces);
    else if (next?.kind === "literal" && is(piece, "DATE", "TIMESTAMP", "TIME"))
      this.#holdCall(`${text} literal`, [next]);
    else if (BARE_CALLS.has(text)) this.#hold({ kind: "call", name: text, pieces: [] });
    else if (KEYWORDS.has(text)) this.#write(text);
    else if (!IGNORED.has(text)) this.#holdPath(text);
  }

  /** Takes in what follows an operand and the parser does not know. */
  #qualifyOperand(word: string, next: Piece | undefined): boolean {
    const last = this.#operands.length - 1;
    if (word === "ESCAPE") this.#operands[last] = { ...this.#operands[last]!, escape: next };
    else if (word === "PARTITION" && next?.kind === "group") {
      this.#operands[last] = { ...this.#operands[last]!, partitions: namesIn(next.pieces) };
    } else if (["USE", "FORCE", "IGNORE"].includes(word) && is(next, "INDEX", "KEY")) {
      while ((this.#pieces[this.#at] ?? this.fail()).kind !== "group") this.#at++;
    } else return false;
    this.#at++;
    return true;
  }

  #holdCall(name: string, pieces: readonly Piece[]): void {
    this.#at++;
    this.#hold({ kind: "call", name, pieces });
  }

  #holdPath(first: string): void {
    const parts = [first];
    while (is(this.#pieces[this.#at], ".")) {
      const part = this.#pieces[this.#at + 1];
      this.#at += 2;
      if (is(part, "*")) return this.#hold({ kind: "path", parts, isStar: true });
      parts.push(part && "text" in part && part.kind !== "symbol" ? part.text : this.fail());
    }
    this.#hold({ kind: "path", parts, isStar: false });
  }

  #hold(operand: Operand): void {
    // The parser would take the second for an alias, which TiDB never writes without AS.
    if (this.#followsOperand) this.fail();
    const index = this.#operands.push({ ...operand, isNatural: this.#isNatural }) - 1;
    const isList = ["IN", "USING"].includes(this.#written.at(-1) ?? "");
    this.#written.push(operand.kind === "literal" ? `${index}` : isList ? `(_${index})` : `_${index}`);
    this.#followsOperand = true;
    this.#isNatural = false;
  }

  #write(text: string): void {
    this.#written.push(SPELLINGS[text] ?? text);
    this.#followsOperand = ["NULL", "TRUE", "FALSE"].includes(text);
  }
}
