import type { Call, Expression, Value } from "@tindra/core";
import { assertUtf8, textType } from "../collations.ts";
import { derived, doubtedWhere, type Operand, type Rule, type Rules, termsOf, type Translator } from "../operand.ts";
import { apply, compare, constant, integer, Refusal, type Signature, type Term } from "../term.ts";

const MAX_INT = 2 ** 31 - 1;

function constantArgument({ name, args }: Call, index: number): Value {
  const argument = args[index]!;
  if (argument.kind === "literal" && argument.value !== null) return argument.value;
  throw new Refusal(`argument ${index + 1} of ${name} is not a constant`);
}

function characters(text: Expression, { operand, scope }: Translator): Operand {
  const translated = operand(text);
  assertUtf8(text, scope);
  return translated;
}

function reshaped(
  signature: Signature,
  text: Operand,
  more: readonly Term[],
  call: Call,
  { scope }: Translator,
): Operand {
  return derived(apply(signature, [text.term, ...more], textType(call.type, scope)), [text]);
}

function measured(signature: Signature, text: Operand): Operand {
  return derived(apply(signature, [text.term]), [text], BigInt(MAX_INT));
}

function trimming(...sides: Signature[]): Rule {
  return (call, translator) => {
    if (constantArgument(call, 0) !== " ") throw new Refusal("the store trims only spaces as we do");
    const text = characters(call.args[1]!, translator);
    return sides.reduce((trimmed, side) => reshaped(side, trimmed, [], call, translator), text);
  };
}

/** Past ASCII, each engine has a mapping of its own: only Spark's makes SS of ß. */
function changingCase(signature: Signature): Rule {
  return (call, translator) => {
    const text = characters(call.args[0]!, translator);
    const isPastAscii = compare(measured("Length", text).term, "NE", measured("CharLengthUTF8", text).term);
    return doubtedWhere(isPastAscii, reshaped(signature, text, [], call, translator));
  };
}

export const STRINGS: Rules = {
  trim: trimming("LTrim", "RTrim"),
  ltrim: trimming("LTrim"),
  rtrim: trimming("RTrim"),
  upper: changingCase("UpperUTF8"),
  lower: changingCase("LowerUTF8"),

  octet_length: ({ args }, { operand }) => measured("Length", operand(args[0]!)),

  length: ({ args: [text] }, translator) =>
    text!.type.kind === "binary"
      ? measured("Length", translator.operand(text!))
      : measured("CharLengthUTF8", characters(text!, translator)),

  concat({ args, type }, { operand, scope }) {
    const parts = args.map(operand);
    return derived(apply("Concat", termsOf(parts), textType(type, scope)), parts);
  },

  substring(call, translator) {
    const [position, length] = [1, 2].map((index) => constantArgument(call, index)) as [number, number];
    const isBinary = call.type.kind === "binary";
    const text = isBinary ? translator.operand(call.args[0]!) : characters(call.args[0]!, translator);
    if (position >= 0) {
      const span = [integer(Math.max(1, position)), integer(Math.max(0, length))];
      return reshaped(isBinary ? "Substring3Args" : "Substring3ArgsUTF8", text, span, call, translator);
    }
    if (isBinary || length < -position) throw new Refusal("the store gives nothing for a position before the start");
    return reshaped("RightUTF8", text, [integer(-position)], call, translator);
  },

  right(call, translator) {
    const count = integer(Math.max(0, constantArgument(call, 1) as number));
    return reshaped("RightUTF8", characters(call.args[0]!, translator), [count], call, translator);
  },

  replace(call, translator) {
    if (constantArgument(call, 1) === "") throw new Refusal("it replaces nothing");
    const replacement = call.args.length > 2 ? constantArgument(call, 2) : "";
    const old = translator.operand(call.args[1]!).term;
    const text = characters(call.args[0]!, translator);
    return reshaped("Replace", text, [old, constant(replacement, old.type)], call, translator);
  },
};
