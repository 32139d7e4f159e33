/** Resolves the names in an expression and gives it a type. */
import {
  BOOLEAN,
  DATE,
  didYouMean,
  type Expression,
  literal,
  parseValue,
  settingValue,
  type Span,
  TIME_ZONE,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  TindraError,
  typeName,
  unsupported,
  VOID,
} from "@tindra/core";
import { castExpression, coerce, commonType, isDeterministic, resolveFunction } from "@tindra/functions";
import { type Syntax, tooComplex } from "@tindra/sql";
import { expressionHeight, expressionSize, MAX_EXPRESSION_HEIGHT } from "../logical/extent.ts";
import { type Clause, enclosingClauses } from "./environment.ts";
import { resolveCall } from "./function-call.ts";
import { mysqlConstant, resolveMysqlCall } from "./mysql/call.ts";
import { folded, quoted } from "./names.ts";
import { bareFunctionName } from "./session-functions.ts";
import { resolveSubquery } from "./subquery.ts";

const MAX_REPEATED_SIZE = 10_000;

const DATETIME_TYPES = { date: DATE, timestamp: TIMESTAMP, timestamp_ltz: TIMESTAMP, timestamp_ntz: TIMESTAMP_NTZ };

export function resolve(node: Syntax.Expression, clause: Clause): Expression {
  const { span } = node;
  switch (node.kind) {
    case "constant":
      return clause.environment.mysql ? mysqlConstant(node.literal, clause.environment.mysql) : node.literal;
    case "parameter":
      return node.literal;
    case "datetime":
      return resolveDatetime(node, clause);
    case "column":
      return resolveColumn(node, clause);
    case "operation":
      return resolveOperation(node, clause);
    case "function":
      return resolveCall(node, clause);
    case "mysql":
      return resolveMysqlCall(node, clause);
    case "cast":
      return castExpression(resolve(node.operand, clause), node.type, { onFailure: node.onFailure, span });
    case "case":
      return resolveCase(node, clause);
    case "subquery":
      return resolveSubquery(node, clause);
    case "row":
      throw unsupported("A row value outside (...) IN (SELECT ...)", "Compare the columns one by one.", span);
    case "star":
      throw new TindraError("INVALID_USAGE_OF_STAR_OR_REGEX", "A * may stand only in a SELECT list or in a call.", {
        span,
      });
  }
}

/** Spark sizes an integer by its digits only if the text has that very literal there. */
export function resolveArgument(node: Syntax.Expression, clause: Clause): Expression {
  const resolved = resolve(node, clause);
  const isWritten = node.kind === "constant" || node.kind === "parameter";
  return resolved.kind === "literal" && !isWritten ? { ...resolved, derived: true } : resolved;
}

export function resolveCondition(node: Syntax.Expression, clause: Clause): Expression {
  const condition = resolve(node, clause);
  if (condition.type.kind === "boolean" || condition.type.kind === "void") return coerce(condition, BOOLEAN);
  const code = clause.name === "ON" ? "JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE" : "DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN";
  const detail = `${clause.name} needs a BOOLEAN, but this is ${typeName(condition.type).toUpperCase()}. Compare it with a value.`;
  throw new TindraError(code, detail, { span: node.span });
}

/** Checks an expression that is written once and will be computed in several places. */
export function repeated(expression: Expression, span: Span): Expression {
  if (!isDeterministic(expression)) {
    throw unsupported("Reading a random value twice in one clause", "Compute it in a subquery in FROM.", span);
  }
  if (expressionSize(expression) > MAX_REPEATED_SIZE || expressionHeight(expression) > MAX_EXPRESSION_HEIGHT) {
    throw tooComplex("repeats a very large expression through an alias, BETWEEN, CASE, IN or nullif", span);
  }
  return expression;
}

function resolveDatetime({ type: name, text, span }: Syntax.DatetimeText, { environment }: Clause): Expression {
  const type = DATETIME_TYPES[name];
  const value = parseValue(text, type, settingValue(environment.context.settings, TIME_ZONE));
  if (value !== undefined) return literal(value, type);
  const form = name === "date" ? "2024-01-31" : "2024-01-31 12:00:00";
  throw new TindraError("INVALID_TYPED_LITERAL", `This is no ${name.toUpperCase()}. Write it as '${form}'.`, { span });
}

function resolveColumn(node: Syntax.ColumnName, clause: Clause): Expression {
  const clauses = enclosingClauses(clause);
  for (const { lookup } of clauses) {
    const found = lookup(node);
    if (found) return found;
  }
  const called = bareFunctionName(node);
  if (called) return resolveCall({ kind: "function", name: called, args: [], span: node.span }, clause);
  if (folded(node.parts.join(".")) === "default" && clause.name === "VALUES") {
    throw unsupported("DEFAULT as a value", "Leave the column out of the INSERT's list of columns.", node.span);
  }
  const qualified = node.parts.length > 1;
  const candidates = clauses.flatMap(({ input, aliases }) => [
    ...input.map(({ qualifier, name }) => [...(qualified ? qualifier.slice(-1) : []), name].join(".")),
    ...(aliases?.() ?? []),
  ]);
  throw unresolvedColumn(node, candidates);
}

export function unresolvedColumn({ parts, span }: Syntax.Name, candidates: readonly string[]): TindraError {
  const code = candidates.length > 0 ? "UNRESOLVED_COLUMN.WITH_SUGGESTION" : "UNRESOLVED_COLUMN.WITHOUT_SUGGESTION";
  const detail = `There is no column ${quoted(...parts)} here.${didYouMean(parts.join("."), candidates)}`;
  return new TindraError(code, detail, { span });
}

function resolveOperation({ operator, args, span }: Syntax.Operation, clause: Clause): Expression {
  const resolved = args.map((argument) => resolveArgument(argument, clause));
  if (operator !== "between") return resolveFunction(operator, resolved, span);
  const [value, low, high] = inOneCollation(resolved, span);
  repeated(value!, span);
  const bounds = [resolveFunction(">=", [value!, low!], span), resolveFunction("<=", [value!, high!], span)];
  return resolveFunction("and", bounds, span);
}

function inOneCollation(operands: readonly Expression[], span: Span): readonly Expression[] {
  const types = operands.map(({ type }) => type);
  const common = types.every(({ kind }) => kind === "string" || kind === "void") && commonType(types, span);
  return common ? operands.map((operand) => coerce(operand, common)) : operands;
}

function resolveCase({ operand, branches, otherwise, span }: Syntax.Case, clause: Clause): Expression {
  const tested = operand && repeated(resolve(operand, clause), span);
  const args = branches.flatMap(({ when, then }) => {
    const condition = resolve(when, clause);
    return [tested ? resolveFunction("=", [tested, condition], when.span) : condition, resolve(then, clause)];
  });
  return resolveFunction("case", [...args, otherwise ? resolve(otherwise, clause) : literal(null, VOID)], span);
}
