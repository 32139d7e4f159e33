import { ANALYSIS_CONDITIONS } from "./analysis.ts";
import { EVALUATION_CONDITIONS } from "./evaluation.ts";
import { SESSION_CONDITIONS } from "./session.ts";
import { STORAGE_CONDITIONS } from "./storage.ts";
import { STORE_CONDITIONS } from "./store.ts";

/** Each condition with its SQLSTATE. The names are public API, and Spark's wherever Spark has the condition. */
const CONDITIONS = {
  ...ANALYSIS_CONDITIONS,
  ...EVALUATION_CONDITIONS,
  ...SESSION_CONDITIONS,
  ...STORAGE_CONDITIONS,
  ...STORE_CONDITIONS,
};

export type ErrorCode = keyof typeof CONDITIONS;

/** UTF-16 offsets into the SQL text, end exclusive. */
export type Span = Readonly<{ start: number; end: number }>;

/** Where a span starts, counted from 1, and that line of the SQL text with carets beneath. */
export type Position = Readonly<{ line: number; column: number; excerpt: string }>;

type ErrorOptions = Readonly<{ span?: Span; position?: Position; cause?: unknown }>;

/** An error as plain data: cloning an Error across threads drops its class and its fields. */
export type Problem = Readonly<{ code: ErrorCode; detail: string; span?: Span; stack?: string }>;

export class TindraError extends Error {
  override readonly name = "TindraError";
  readonly code: ErrorCode;
  readonly sqlState: string;
  /** What went wrong and what to do about it, without the code or the position. */
  readonly detail: string;
  readonly span: Span | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(code: ErrorCode, detail: string, options: ErrorOptions = {}) {
    const { position } = options;
    const where = position ? ` (line ${position.line}, column ${position.column})\n\n${position.excerpt}` : "";
    super(`[${code}] ${detail}${where}`, "cause" in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.sqlState = CONDITIONS[code];
    this.detail = detail;
    this.span = options.span;
    this.line = position?.line;
    this.column = position?.column;
  }
}

/** Refuses by name what we cannot do exactly. */
export function unsupported(feature: string, advice?: string, span?: Span): TindraError {
  return new TindraError("UNSUPPORTED_FEATURE", `${feature} is not supported.${advice ? ` ${advice}` : ""}`, { span });
}

/** A broken invariant: our fault, never the user's. */
export function internalError(detail: string): TindraError {
  return new TindraError("INTERNAL_ERROR", detail);
}

export function toProblem(error: unknown): Problem {
  if (error instanceof TindraError) return { code: error.code, detail: error.detail, span: error.span };
  if (error instanceof Error) return { code: "INTERNAL_ERROR", detail: error.message, stack: error.stack };
  return { code: "INTERNAL_ERROR", detail: String(error) };
}

export function fromProblem({ code, detail, span, stack }: Problem): TindraError {
  return new TindraError(code, detail, stack ? { span, cause: stack } : { span });
}
