import {
  call,
  type DataType,
  type ErrorCode,
  type Expression,
  type Literal,
  requireOrder,
  type Span,
  STRING,
  type StringType,
  TindraError,
  typeName,
} from "@tindra/core";
import { coerce } from "../cast/typing.ts";
import { commonType, convertsImplicitly, mergedType } from "./coercion.ts";

type Resolver = (name: string, args: readonly Expression[], span?: Span) => Expression;

/** A call as the user wrote it, with the tools that a function needs to type it. Its arity is already checked. */
export class Invocation {
  readonly name: string;
  readonly args: readonly Expression[];
  readonly span: Span | undefined;
  readonly #resolve: Resolver;

  constructor(name: string, args: readonly Expression[], span: Span | undefined, resolve: Resolver) {
    this.name = name;
    this.args = args;
    this.span = span;
    this.#resolve = resolve;
  }

  arg(index: number): Expression {
    return this.args[index]!;
  }

  /** The typed call of this function. */
  gives(type: DataType, args: readonly Expression[]): Expression {
    return call(this.name, args, type, this.span);
  }

  /** A call of another function, at the same place in the text. */
  apply(name: string, ...args: Expression[]): Expression {
    return this.#resolve(name, args, this.span);
  }

  coerce(expression: Expression, type: DataType): Expression {
    return coerce(expression, type, this.span);
  }

  /** An argument as a type that it converts to. Any string will do for STRING, and keeps its collation. */
  argAs(index: number, type: DataType): Expression {
    const argument = this.arg(index);
    if (type.kind === "string" && argument.type.kind === "string") return argument;
    return convertsImplicitly(argument.type, type)
      ? this.coerce(argument, type)
      : this.wrongType(index, typeName(type));
  }

  /** Every argument as a string, all of one collation, to become part of the result. */
  strings(): Expression[] {
    return this.merge(this.args.map((_, index) => this.argAs(index, STRING)));
  }

  /** The first arguments as strings, in the collation by which they are compared. */
  comparedStrings(count: number): Expression[] {
    const strings = this.unify(this.args.slice(0, count).map((_, index) => this.argAs(index, STRING)));
    requireOrder((strings[0]!.type as StringType).collation);
    return strings;
  }

  /** The expressions, converted to their common type. */
  unify(expressions: readonly Expression[], code?: ErrorCode): Expression[] {
    return this.#convertAll(expressions, commonType, code);
  }

  /** Like `unify`, for values of which the result is made. */
  merge(expressions: readonly Expression[]): Expression[] {
    return this.#convertAll(expressions, mergedType);
  }

  literal(index: number): Literal {
    const argument = this.arg(index);
    if (argument.kind === "literal") return argument;
    return this.fail(
      "DATATYPE_MISMATCH.NON_FOLDABLE_INPUT",
      `Argument ${index + 1} of \`${this.name}\` must be a literal.`,
    );
  }

  wrongType(index: number, wanted: string): never {
    const detail = `Argument ${index + 1} of \`${this.name}\` must be ${wanted}, but is ${typeName(this.arg(index).type)}. Add a CAST.`;
    return this.fail("DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE", detail);
  }

  fail(code: ErrorCode, detail: string): never {
    throw new TindraError(code, detail, { span: this.span });
  }

  #convertAll(
    expressions: readonly Expression[],
    typeOf: typeof commonType,
    code: ErrorCode = "DATATYPE_MISMATCH.DATA_DIFF_TYPES",
  ): Expression[] {
    const types = expressions.map(({ type }) => type);
    const common = typeOf(types, this.span);
    if (common) return expressions.map((expression) => this.coerce(expression, common));
    const names = [...new Set(types.map(typeName))].join(" and ");
    return this.fail(code, `\`${this.name}\` needs values of one type, but got ${names}. Add a CAST.`);
  }
}

/** The `resolve` of a function with fixed types. Without a result type, the result has that of the first argument. */
export function signature(parameters: readonly DataType[], result?: DataType): (call: Invocation) => Expression {
  return (invocation) => {
    const args = invocation.args.map((_, index) => invocation.argAs(index, parameters[index]!));
    return invocation.gives(result ?? args[0]!.type, args);
  };
}
