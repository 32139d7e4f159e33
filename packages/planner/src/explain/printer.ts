/** Expressions as text, for people. */
import {
  type Aggregate,
  type Attribute,
  type Call,
  type Expression,
  formatValue,
  isDatetime,
  type Literal,
  type Named,
  type SortOrder,
  type TimeZone,
  typeName,
} from "@tindra/core";
import { isComputed, MIRRORED } from "../logical/expressions.ts";

const MAX_LISTED = 25;

const INFIX = new Set([...MIRRORED.keys(), "and", "or", "+", "-", "*", "/", "%", "div", "&", "|", "^"]);

/** Keeps a name or a string on its line, and keeps terminal codes out. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function listOf<T>(items: readonly T[], print: (item: T) => string): string {
  const more = items.length > MAX_LISTED ? [`... ${items.length - MAX_LISTED} more`] : [];
  return [...items.slice(0, MAX_LISTED).map(print), ...more].join(", ");
}

/** Columns that share a name are numbered in the order that they are printed, so the text never depends on their ids. */
export class Printer {
  private readonly zone: TimeZone;
  private readonly labels = new Map<number, string>();
  private readonly namesakes = new Map<string, number>();

  constructor(zone: TimeZone) {
    this.zone = zone;
  }

  readonly column = ({ id, name }: Attribute): string => {
    if (!this.labels.has(id)) {
      const number = (this.namesakes.get(name) ?? 0) + 1;
      this.namesakes.set(name, number);
      const written = /^[\p{L}_][\p{L}\d_]*$/u.test(name) ? name : `\`${printable(name).replaceAll("`", "``")}\``;
      this.labels.set(id, number === 1 ? written : `${written}#${number}`);
    }
    return this.labels.get(id)!;
  };

  readonly expression = (expression: Expression): string => {
    switch (expression.kind) {
      case "column":
        return this.column(expression);
      case "literal":
        return this.literal(expression);
      case "cast": {
        const { onFailure, args, type } = expression;
        return `${onFailure === "null" ? "try_cast" : "cast"}(${this.expression(args[0])} AS ${typeName(type)})`;
      }
      case "subquery":
        return expression.form === "in"
          ? `(${listOf(expression.args, this.expression)}) IN (subquery)`
          : `${expression.form}(subquery)`;
      case "call":
        return this.call(expression);
    }
  };

  readonly named = (column: Named): string =>
    isComputed(column)
      ? `${this.expression(column.expression)} AS ${this.column(column.attribute)}`
      : this.column(column.attribute);

  readonly aggregate = ({ attribute, name, argument, filter, distinct }: Aggregate): string => {
    const call = `${name}(${distinct ? "DISTINCT " : ""}${argument ? this.expression(argument) : "*"})`;
    return `${call}${filter ? ` FILTER (${this.expression(filter)})` : ""} AS ${this.column(attribute)}`;
  };

  readonly order = ({ expression, descending, nullsFirst }: SortOrder): string => {
    const nulls = nullsFirst === descending ? ` NULLS ${nullsFirst ? "FIRST" : "LAST"}` : "";
    return `${this.expression(expression)}${descending ? " DESC" : ""}${nulls}`;
  };

  /** In brackets, if it has an operator at its top. */
  readonly operand = (expression: Expression): string =>
    expression.kind === "call" && INFIX.has(expression.name)
      ? `(${this.expression(expression)})`
      : this.expression(expression);

  private literal({ value, type }: Literal): string {
    if (value === null) return "NULL";
    if (value instanceof Uint8Array) return `X'${Buffer.from(value).toString("hex").toUpperCase()}'`;
    if (typeof value === "string") return `'${printable(value.replace(/['\\]/g, "\\$&"))}'`;
    const text = formatValue(value, type, this.zone);
    return isDatetime(type) ? `${type.kind.toUpperCase()} '${text}'` : text;
  }

  private call({ name, args }: Call): string {
    const [first, second, third] = args;
    if (name === "and" || name === "or") {
      const needsBrackets = (each: Expression): boolean =>
        each.kind === "call" && (each.name === "and" || each.name === "or");
      return args
        .map((each) => (needsBrackets(each) ? this.operand(each) : this.expression(each)))
        .join(` ${name.toUpperCase()} `);
    }
    if (INFIX.has(name)) return args.map(this.operand).join(` ${name} `);
    if (name === "not") return `NOT ${this.operand(first!)}`;
    if (name === "isnull" || name === "isnotnull")
      return `${this.operand(first!)} IS ${name === "isnull" ? "" : "NOT "}NULL`;
    if (name === "in") return `${this.operand(first!)} IN (${listOf(args.slice(1), this.expression)})`;
    if (name === "like" && third?.kind === "literal" && third.value === "\\")
      return `${this.operand(first!)} LIKE ${this.operand(second!)}`;
    return `${name}(${listOf(args, this.expression)})`;
  }
}
