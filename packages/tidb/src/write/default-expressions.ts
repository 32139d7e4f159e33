/** TiDB allows only a short list of expressions as defaults, and stores each in one spelling. */
import { BINARY, BOOLEAN, call, type DataType, decimalType, DOUBLE, type Expression, literal } from "@tindra/core";
import { STRING } from "@tindra/core";
import { type ColumnInfo, integerBits, isStringType, isTextType, Tp } from "@tindra/tidb-codec";

const TEXT = String.raw`(?:_utf8(?:mb4)?)?'((?:[^'\\]|'')*)'`;
const ARGUMENT = new RegExp(String.raw`(?:${TEXT}|(-?\d{1,18}|NULL))(?:, |$)`, "gy");
const UUID_WITHOUT_DASHES =
  /^replace\((?:upper\(uuid\(\)\)|convert\(upper\(uuid\(\)\) using '?utf8(?:mb4)?'?\)), (?:_\w+)?'-', (?:_\w+)?''\)$/i;
const NOW_FORMATTED = new RegExp(String.raw`^date_format\(now\(\), ${TEXT}\)$`);

type Argument = Readonly<{ text?: string; json: string }>;

/** What an expression gives that is the same for every row. `now` is `YYYY-MM-DD hh:mm:ss`, and maybe more. */
export function constantText(expression: string, now: string): string | undefined {
  const format = NOW_FORMATTED.exec(expression)?.[1];
  if (format !== undefined) {
    const fields = now.split(/\D/);
    return /%[^YmdHis]/.test(format)
      ? undefined
      : format.replace(/%(.)/g, (_, letter: string) => fields["YmdHis".indexOf(letter)]!);
  }
  const [, name, list = ""] = /^(\w+)\((.*)\)$/s.exec(expression) ?? [];
  const args = literalArguments(list);
  if (!args) return undefined;
  if (name === "vec_from_text") return args[0]?.text;
  if (name === "json_quote") return args[0]?.text === undefined ? undefined : args[0].json;
  if (name === "json_array") return `[${args.map(({ json }) => json).join(", ")}]`;
  return name === "json_object" ? objectText(args) : undefined;
}

/** Undefined unless each is plain text, an integer or NULL. */
function literalArguments(list: string): Argument[] | undefined {
  const matches = [...list.matchAll(ARGUMENT)];
  if (matches.map(([whole]) => whole).join("") !== list) return undefined;
  return matches.map(([, quoted, other]) => {
    const text = quoted?.replaceAll("''", "'");
    return { text, json: other?.toLowerCase() ?? JSON.stringify(text) };
  });
}

function objectText(args: readonly Argument[]): string | undefined {
  const keys = args.filter((_, index) => index % 2 === 0);
  if (args.length % 2 !== 0 || keys.some(({ text }) => text === undefined)) return undefined;
  return `{${keys.map(({ json }, index) => `${json}: ${args[2 * index + 1]!.json}`).join(", ")}}`;
}

/** A default that is new for each row, if it is of a kind that the column is made for. */
export function randomDefault(column: ColumnInfo, to: DataType): Expression | undefined {
  const { type, default: text = "" } = column;
  if (!column.defaultIsExpression) return undefined;
  if (text === "rand()") {
    const random = call("rand", [], DOUBLE);
    if (integerBits(type)) return cast(cast(random, decimalType(1, 0)), to);
    return type.tp === Tp.float || type.tp === Tp.double || type.tp === Tp.decimal ? cast(random, to) : undefined;
  }
  if (!isStringType(type)) return undefined;
  const uuid = call("mysql.uuid", [], STRING);
  if (text === "uuid()") return cast(uuid, to);
  if (UUID_WITHOUT_DASHES.test(text)) {
    const upper = call("mysql.upper", [uuid], STRING);
    return cast(call("replace", [upper, literal("-", STRING), literal("", STRING)], STRING), to);
  }
  const packed = /^uuid_to_bin\(uuid\(\)(?:, ([01]))?\)$/.exec(text);
  if (!packed || isTextType(type)) return undefined;
  return call("mysql.uuid_to_bin", [uuid, literal(packed[1] === "1", BOOLEAN)], BINARY);
}

function cast(input: Expression, type: DataType): Expression {
  return { kind: "cast", args: [input], type, onFailure: "error" };
}
