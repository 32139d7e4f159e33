/** The names that Spark gives to columns without an alias. */
import { type DataType, type Expression, formatValue, type Literal, TimeZone, typeName } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { countsRows } from "./function-call.ts";
import { bareFunctionName } from "./session-functions.ts";

const UTC = TimeZone.find("UTC")!;

export function columnName(node: Syntax.Expression, resolved: Expression): string {
  if (node.kind === "cast" && node.operand.kind === "column") return pretty(node.operand);
  const called = node.kind === "column" && resolved.kind !== "column" && bareFunctionName(node);
  return called ? `${called}()` : pretty(node);
}

function pretty(node: Syntax.Expression): string {
  switch (node.kind) {
    case "constant":
    case "parameter":
      return prettyLiteral(node.literal);
    case "datetime":
      return `${node.type === "timestamp_ltz" ? "TIMESTAMP" : node.type.toUpperCase()} '${node.text}'`;
    case "column":
      return node.parts.at(-1)!;
    case "star":
      return "*";
    case "row":
      return `(${list(node.items)})`;
    case "cast":
      return `${node.onFailure === "null" ? "TRY_CAST" : "CAST"}(${pretty(node.operand)} AS ${prettyType(node.type)})`;
    case "operation":
      return prettyOperation(node);
    case "function":
      return prettyCall(node);
    case "mysql":
      return `${node.name}(${list(node.args)})`;
    case "case":
      return prettyCase(node);
    case "subquery":
      return node.form === "in"
        ? `(${list(node.args)} IN (listquery()))`
        : node.form === "exists"
          ? "exists()"
          : "scalarsubquery()";
  }
}

function list(nodes: readonly Syntax.Expression[]): string {
  return nodes.map(pretty).join(", ");
}

function prettyType(type: DataType): string {
  return typeName(type).toUpperCase();
}

function prettyLiteral({ value, type }: Literal): string {
  if (value === null) return "NULL";
  if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString("hex").toUpperCase()}'`;
  const text = formatValue(value, type, UTC);
  return type.kind === "date" || type.kind.startsWith("timestamp") ? `${prettyType(type)} '${text}'` : text;
}

function prettyOperation({ operator, args }: Syntax.Operation): string {
  const [first, ...rest] = args.map(pretty);
  switch (operator) {
    case "not":
      return `(NOT ${first})`;
    case "negative":
      return `(- ${first})`;
    case "positive":
      return `(+ ${first})`;
    case "~":
      return `~${first}`;
    case "isnull":
      return `(${first} IS NULL)`;
    case "isnotnull":
      return `(${first} IS NOT NULL)`;
    case "!=":
      return `(NOT (${first} = ${rest[0]}))`;
    case "in":
      return `(${first} IN (${rest.join(", ")}))`;
    case "between":
      return `between(${first}, ${rest.join(", ")})`;
    case "like":
      return `${first} LIKE ${rest[0]}${rest[1] === "\\" ? "" : ` ESCAPE '${rest[1]}'`}`;
    case "ilike":
      return `ilike(${first}, ${rest[0]})`;
    case "||":
      return `concat(${first}, ${rest[0]})`;
    default: {
      const sign = operator === "and" || operator === "or" ? operator.toUpperCase() : operator;
      return "(".repeat(rest.length) + first + rest.map((each) => ` ${sign} ${each})`).join("");
    }
  }
}

function prettyCall(node: Syntax.FunctionCall): string {
  const { name, args, distinct, filter } = node;
  if (name === "extract" && args.length === 2) return `extract(${args.map(pretty).join(" FROM ")})`;
  if (name === "if") return `(IF(${list(args)}))`;
  const written = `${name}(${distinct ? "DISTINCT " : ""}${countsRows(node) ? "1" : list(args)})`;
  return filter ? `${written} FILTER (WHERE ${pretty(filter)})` : written;
}

function prettyCase({ operand, branches, otherwise }: Syntax.Case): string {
  const tested = operand && pretty(operand);
  const whens = branches.map(({ when, then }) => {
    const condition = tested === undefined ? pretty(when) : `(${tested} = ${pretty(when)})`;
    return ` WHEN ${condition} THEN ${pretty(then)}`;
  });
  return `CASE${whens.join("")}${otherwise ? ` ELSE ${pretty(otherwise)}` : ""} END`;
}
