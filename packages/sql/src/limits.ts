/** Every later step walks trees by recursion. These limits keep those walks well inside the stack. */
import { type Span, TindraError } from "@tindra/core";

/** Brackets, subqueries, CASE and prefix operators inside one another. */
export const MAX_NESTING = 128;

/** Levels of the syntax tree, where each `+` or JOIN of a chain is one. Lists, AND, OR and UNION add only one. */
export const MAX_HEIGHT = 500;

export function tooComplex(what: string, span?: Span): TindraError {
  const detail = `The statement ${what}. Split it into smaller steps.`;
  return new TindraError("FAILED_TO_PARSE_TOO_COMPLEX", detail, { span });
}

export function checkHeight(node: object, height = 0): void {
  if ("literal" in node) return;
  const isNode = "kind" in node && "span" in node;
  if (isNode && height >= MAX_HEIGHT) {
    throw tooComplex(`chains more than ${MAX_HEIGHT} operators or joins`, node.span as Span);
  }
  for (const child of Object.values(node) as unknown[]) {
    if (typeof child === "object" && child !== null) checkHeight(child, height + Number(isNode));
  }
}
