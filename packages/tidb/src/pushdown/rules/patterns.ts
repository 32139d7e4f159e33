/** LIKE, and the functions that are a LIKE in disguise. */
import { bytesOf, type Call, type Expression, hasWeights, unpaddedSortKey } from "@tindra/core";
import { assertUtf8, collatedType, storeCollation } from "../collations.ts";
import { derived, doubtedWhere, type Operand, type Rule, type Rules, type Translator } from "../operand.ts";
import { apply, constant, integer, INTEGER_TYPE, Refusal } from "../term.ts";

const [ANY_TEXT, ANY_CHARACTER] = [Symbol("%"), Symbol("_")];
type Token = string | symbol;

const ESCAPE = "\\";
/** Under it, `_` is a character and not a byte. It is not padded when it matches. */
const BY_CHARACTER = "utf8mb4_bin";

function constantText(argument: Expression): string {
  if (argument.kind === "literal" && typeof argument.value === "string") return argument.value;
  throw new Refusal("only a constant pattern is pushed");
}

function parse(pattern: string, escape: string): Token[] {
  const [characters, tokens] = [[...pattern], [] as Token[]];
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index]!;
    if (character === escape) {
      const escaped = characters[++index];
      if (escaped !== "%" && escaped !== "_" && escaped !== escape)
        throw new Refusal("the store allows a stray escape");
      tokens.push(escaped);
    } else tokens.push(character === "%" ? ANY_TEXT : character === "_" ? ANY_CHARACTER : character);
  }
  return tokens;
}

function print(tokens: readonly Token[]): string {
  return tokens
    .map((token) => (typeof token === "symbol" ? token.description : token.replace(/[\\%_]/, "\\$&")))
    .join("");
}

/** The engines agree on what matches a character that has one weight, unless that is a space's or an unknown one's. */
function matchesAlike(character: string, collation: string): boolean {
  const keyOf = (text: string): Buffer => Buffer.from(unpaddedSortKey(bytesOf(text), collation));
  const key = keyOf(character);
  return key.length === 2 && !key.equals(keyOf(" ")) && !key.equals(keyOf("\u{10FFFF}"));
}

function matching({ args: [text] }: Call, tokens: readonly Token[], { operand, scope }: Translator): Operand {
  const subject = operand(text!);
  const like = (pattern: readonly Token[], collation: string): Operand => {
    const args = [subject.term, constant(print(pattern), collatedType(collation)), integer(ESCAPE.charCodeAt(0))];
    return derived(apply("LikeSig", args, { ...INTEGER_TYPE, collation }), [subject]);
  };
  const collation = storeCollation(text!.type, scope);
  if (hasWeights(collation)) {
    const loose = tokens.map((token) =>
      typeof token === "symbol" || matchesAlike(token, collation) ? token : ANY_CHARACTER,
    );
    const test = like(loose, collation);
    return loose.every((token, index) => token === tokens[index]) ? test : doubtedWhere(test.term, test);
  }
  if (!tokens.includes(ANY_CHARACTER)) return like(tokens, "binary");
  assertUtf8(text!, scope);
  if (scope.engine === "tiflash" && !scope.newCollations) throw new Refusal("TiFlash may match `_` with one byte");
  return like(tokens, BY_CHARACTER);
}

function containment(before: readonly Token[], after: readonly Token[]): Rule {
  return (call, translator) => matching(call, [...before, ...constantText(call.args[1]!), ...after], translator);
}

export const PATTERNS: Rules = {
  like: (call, translator) =>
    matching(call, parse(constantText(call.args[1]!), constantText(call.args[2]!)), translator),
  startswith: containment([], [ANY_TEXT]),
  endswith: containment([ANY_TEXT], []),
  contains: containment([ANY_TEXT], [ANY_TEXT]),
};
