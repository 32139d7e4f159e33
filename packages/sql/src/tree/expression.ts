import type { DataType, Literal, Span } from "@tindra/core";
import type { Query } from "./query.ts";

export type Node<Kind extends string, Fields = unknown> = Readonly<{ kind: Kind; span: Span } & Fields>;

/** A dotted name, without its backticks and in the case that it was written. */
export type Name = Readonly<{ parts: readonly string[]; span: Span }>;

export type Identifier = Readonly<{ name: string; span: Span }>;

export type Constant = Node<"constant", { literal: Literal }>;

/** A bound `?` or `:name`. Unlike a constant, it is never read as the position of a column. */
export type Parameter = Node<"parameter", { literal: Literal }>;

/** A date or time literal. Its value waits for the session's time zone. */
export type DatetimeText = Node<
  "datetime",
  { type: "date" | "timestamp" | "timestamp_ltz" | "timestamp_ntz"; text: string }
>;

export type ColumnName = Node<"column", { parts: readonly string[] }>;

/** `*` or `t.*`, less the columns of an EXCEPT list. */
export type Star = Node<"star", { qualifier: readonly string[]; except: readonly Name[] }>;

export type OperatorName =
  | ("and" | "or" | "not" | "isnull" | "isnotnull" | "in" | "between" | "like" | "ilike")
  | ("=" | "!=" | "<" | "<=" | ">" | ">=" | "<=>")
  | ("+" | "-" | "*" | "/" | "%" | "div" | "negative" | "positive" | "||" | "&" | "|" | "^" | "~");

/** `and`, `or` and `in` take any number of arguments. `like` and `ilike` take the escape character last. */
export type Operation = Node<"operation", { operator: OperatorName; args: readonly Expression[] }>;

/** The name is in lower case. Forms with keywords, such as `TRIM(LEADING ...)`, arrive as plain calls. */
export type FunctionCall = Node<
  "function",
  { name: string; args: readonly Expression[]; distinct?: boolean; filter?: Expression }
>;

/** An operator or a function in text that TiDB stores, which has MySQL's meaning. */
export type MysqlCall = Node<"mysql", { name: string; args: readonly Expression[] }>;

export type Cast = Node<"cast", { operand: Expression; type: DataType; onFailure: "error" | "null" }>;

export type Case = Node<
  "case",
  {
    operand?: Expression;
    branches: readonly Readonly<{ when: Expression; then: Expression }>[];
    otherwise?: Expression;
  }
>;

/** `(a, b)`, which may stand on the left of `IN (SELECT ...)`. */
export type Row = Node<"row", { items: readonly Expression[] }>;

/** `args` is the left side of IN. */
export type Subquery = Node<
  "subquery",
  { form: "scalar" | "exists" | "in"; query: Query; args: readonly Expression[] }
>;

export type Expression =
  | Constant
  | Parameter
  | DatetimeText
  | ColumnName
  | Star
  | Operation
  | FunctionCall
  | MysqlCall
  | Cast
  | Case
  | Row
  | Subquery;
