/** The signature, and not the type of the argument, says whether a function counts bytes or characters. */
import { isUtf8 } from "node:buffer";
import { BINARY, type DataType, type Expression, INT, literal, STRING, stringType, textOf } from "@tindra/core";
import { castExpression, resolveFunction } from "@tindra/functions";
import { refusal } from "../types.ts";
import { asString, asValue, atLeast, bigint, type Signature, type Signatures, type Site } from "./signature.ts";

const MAX_INT = 2 ** 31 - 1;

function over(
  type: DataType,
  name: string,
  takes: Signature["takes"],
  gives: Signature["gives"] = "String",
): Signature {
  return {
    takes,
    gives,
    build: (args) =>
      resolveFunction(
        name,
        args.map((each) => asString(each, type)),
      ),
  };
}

/** No string is longer than this, so a greater count means the same. NULL stays NULL. */
function asCount(count: Expression, { share }: Site): Expression {
  const value = share(asValue(count));
  const clamped = resolveFunction("greatest", [resolveFunction("least", [value, bigint(MAX_INT)]), bigint(-MAX_INT)]);
  return castExpression(resolveFunction("case", [resolveFunction("isnotnull", [value]), clamped]), INT);
}

/** Unlike Spark's, it is empty for the position 0 and for one before the start. */
function substring(type: DataType): Signature {
  return {
    takes: ["String", "Int", "Int"],
    gives: "String",
    build([string, from, length], site) {
      const [text, position] = [site.share(asString(string!, type)), site.share(asCount(from!, site))];
      const fromStart = resolveFunction("+", [resolveFunction("length", [text]), asValue(position)]);
      const isInside = resolveFunction("or", [
        resolveFunction(">", [position, bigint(0)]),
        resolveFunction("and", [
          resolveFunction("<", [position, bigint(0)]),
          resolveFunction(">=", [fromStart, bigint(0)]),
        ]),
      ]);
      const taken = resolveFunction("*", [asCount(length!, site), castExpression(isInside, INT)]);
      return resolveFunction("substring", [text, position, taken]);
    },
  };
}

function like([text, pattern, escape]: readonly Expression[], { type: { collation } }: Site): Expression {
  const [bytes, code] = [pattern, escape].map((each) => (each!.kind === "literal" ? each!.value : undefined));
  if (!(bytes instanceof Uint8Array) || !isUtf8(bytes) || typeof code !== "bigint") {
    throw refusal("LIKE needs a constant pattern of text");
  }
  const escaped = sparkPattern(textOf(bytes), String.fromCharCode(Number(code)));
  const matchesOneByte = collation === "binary" && escaped.replace(/\\./gs, "").includes("_");
  if (matchesOneByte) throw refusal("a binary LIKE has `_`");
  const type = collation === "binary" ? STRING : stringType(collation);
  return resolveFunction("like", [asString(text!, type), literal(escaped, type)]);
}

/** MySQL lets any character be escaped, and takes an escape at the very end for itself. Spark allows neither. */
function sparkPattern(pattern: string, escape: string): string {
  const characters = [...pattern];
  let result = "";
  for (let index = 0; index < characters.length; index++) {
    const isEscaped = characters[index] === escape && index + 1 < characters.length;
    const character = characters[isEscaped ? ++index : index]!;
    result += character === "\\" || (isEscaped && "%_".includes(character)) ? `\\${character}` : character;
  }
  return result;
}

export const STRINGS: Signatures = {
  Length: over(BINARY, "length", ["String"], "Int"),
  CharLengthUTF8: over(STRING, "length", ["String"], "Int"),
  Concat: over(BINARY, "concat", atLeast(1, "String")),
  LTrim: over(STRING, "ltrim", ["String"]),
  RTrim: over(STRING, "rtrim", ["String"]),
  Replace: over(STRING, "replace", ["String", "String", "String"]),
  // Past ASCII the engines differ from each other, and these two from both.
  UpperUTF8: over(STRING, "upper", ["String"]),
  LowerUTF8: over(STRING, "lower", ["String"]),
  Substring3Args: substring(BINARY),
  Substring3ArgsUTF8: substring(STRING),
  RightUTF8: {
    takes: ["String", "Int"],
    gives: "String",
    build: ([text, count], site) => resolveFunction("right", [asString(text!, STRING), asCount(count!, site)]),
  },
  LikeSig: { takes: ["String", "String", "Int"], gives: "Int", build: like },
};
