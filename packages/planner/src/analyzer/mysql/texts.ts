/** Functions of text and of JSON. */
import {
  BIGINT,
  type Collation,
  type Expression,
  isBytewise,
  literal,
  padsSpaces,
  STRING,
  unsupported,
} from "@tindra/core";
import { coerce } from "@tindra/functions";
import {
  asInteger,
  asText,
  cannotUse,
  constantOf,
  integer,
  type MysqlFunction,
  type MysqlFunctions,
} from "./convert.ts";
import { operation, spark, weakText } from "./convert.ts";
import { kindOf, traitsOf, withTraits } from "./traits.ts";

const PATH_STEP = /\s*(?:\.\s*([\p{L}_$][\p{L}\d_$]*)|\.\s*"([^"\\]*)"|\[\s*(\d+)\s*\])/guy;

function texts(args: readonly Expression[], collation: Collation): Expression[] {
  return args.map((each) => asText(each, collation));
}

/** The first argument is text, and gives the result its collation. `rest` says what the others are. */
function ofText(name: string, ...rest: readonly ("text" | "integer")[]): MysqlFunction {
  return ([first, ...others], collation) => {
    const text = asText(first, collation);
    const args = others.map((each, index) => (rest[index] === "text" ? asText(each, collation) : asInteger(each)));
    return operation(name, [text, ...args], text.type);
  };
}

/** The padding has a say in the collation. */
function padded(name: string): MysqlFunction {
  return ([text, length, padding], collation) => {
    const [body, filler] = [asText(text, collation), asText(padding, collation)];
    return operation(name, [body, asInteger(length), filler], spark("concat", body, filler).type);
  };
}

function sameAsSparks(name: string): MysqlFunction {
  return (args, collation) => spark(name, ...texts(args, collation));
}

function digest(name: string): MysqlFunction {
  return ([value], collation) =>
    coerce(spark(name, kindOf(value) === "binary" ? value : asText(value, collation)), weakText(collation));
}

const byteCount: MysqlFunction = ([value], collation) =>
  spark("octet_length", kindOf(value) === "binary" ? value : asText(value, collation));

function position(text: Expression, part: Expression, collation: Collation): Expression {
  const found = spark("instr", ...texts([text, part], collation));
  const searched = found.kind === "call" ? found.args[0]!.type : STRING;
  const isBinary =
    searched.kind === "string" && (isBytewise(searched.collation) || searched.collation.endsWith("_bin"));
  if (!isBinary && padsSpaces(collation)) throw unsupported("Searching text of a _ci collation for a position");
  return found;
}

function asJson(value: Expression): Expression {
  if (traitsOf(value).standsFor !== "json") throw cannotUse(value, "JSON");
  return value;
}

const jsonExtract: MysqlFunction = ([json, given, ...others]) => {
  const path = constantOf(given, "A JSON path").trim();
  const steps = [...path.slice(1).matchAll(PATH_STEP)];
  if (others.length > 0) throw unsupported("JSON_EXTRACT with several paths");
  if (`$${steps.map(([step]) => step).join("")}` !== path) throw unsupported(`The JSON path '${path}'`);
  const args = steps.map(([, bare, quoted, index]) =>
    index ? integer(BigInt(index)) : literal(bare ?? quoted!, STRING),
  );
  return withTraits(operation("json_extract", [asJson(json), ...args], STRING), { standsFor: "json" });
};

export const TEXTS: MysqlFunctions = {
  concat: sameAsSparks("concat"),
  concat_ws: sameAsSparks("concat_ws"),
  replace: sameAsSparks("replace"),
  reverse: sameAsSparks("reverse"),
  char_length: sameAsSparks("length"),
  character_length: sameAsSparks("length"),
  length: byteCount,
  octet_length: byteCount,
  md5: digest("md5"),
  sha: digest("sha1"),
  sha1: digest("sha1"),
  upper: ofText("upper"),
  ucase: ofText("upper"),
  lower: ofText("lower"),
  lcase: ofText("lower"),
  trim: ofText("trim", "text"),
  ltrim: ofText("ltrim", "text"),
  rtrim: ofText("rtrim", "text"),
  substring: ofText("substring"),
  substr: ofText("substring"),
  mid: ofText("substring"),
  left: ofText("left"),
  right: ofText("right"),
  substring_index: ofText("substring_index", "text"),
  lpad: padded("lpad"),
  rpad: padded("rpad"),
  instr: ([text, part], collation) => position(text, part, collation),
  locate([part, text, ...start], collation) {
    if (start.length > 0) throw unsupported("LOCATE with a start");
    return position(text, part, collation);
  },
  json_extract: jsonExtract,
  json_unquote: ([json], collation) =>
    operation("json_unquote", [asJson(json)], { kind: "string", collation, strength: "implicit" }),
  json_length: (args, collation) =>
    operation("json_length", [args.length > 1 ? jsonExtract(args, collation) : asJson(args[0])], BIGINT),
};
