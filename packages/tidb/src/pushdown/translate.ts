/** Our expressions to the store's. Each function has a rule in `rules/`; one that has none stays here. */
import { type Attribute, type Expression, isCall } from "@tindra/core";
import { assertNotBlocked } from "./blocked.ts";
import { columnOperand } from "./columns.ts";
import { constantOperand } from "./constants.ts";
import { derived, type Operand, type Rules, termsOf, type Translator } from "./operand.ts";
import { ARITHMETIC } from "./rules/arithmetic.ts";
import { castOperand } from "./rules/casts.ts";
import { COMPARISONS } from "./rules/comparisons.ts";
import { DATES } from "./rules/dates.ts";
import { LOGIC } from "./rules/logic.ts";
import { PATTERNS } from "./rules/patterns.ts";
import { STRINGS } from "./rules/strings.ts";
import { columnOf, type Scope } from "./scope.ts";
import { and, or, Refusal } from "./term.ts";

const RULES: Rules = { ...LOGIC, ...COMPARISONS, ...ARITHMETIC, ...DATES, ...STRINGS, ...PATTERNS };

export function translatorFor(scope: Scope): Translator {
  // Each column is translated once, so that its guard is known for the same one wherever it appears.
  const columns = new Map<number, Operand>();
  const column = (attribute: Attribute): Operand => {
    if (!columns.has(attribute.id))
      columns.set(attribute.id, columnOperand(columnOf(scope, attribute), attribute.type));
    return columns.get(attribute.id)!;
  };

  const operand = (expression: Expression): Operand => {
    if (expression.kind === "column") return column(expression);
    if (expression.kind === "literal") return constantOperand(expression, scope);
    if (expression.kind === "subquery") throw new Refusal("it has a subquery");
    assertNotBlocked(expression.kind === "cast" ? "cast" : expression.name, scope);
    if (expression.kind === "cast") return castOperand(expression, translator);
    const rule = RULES[expression.name];
    if (!rule) throw new Refusal(`the store does not compute ${expression.name} as we do`);
    return rule(expression, translator);
  };

  const whereTrue = (condition: Expression): Operand => {
    if (isCall(condition, "and") || isCall(condition, "or")) {
      assertNotBlocked(condition.name, scope);
      const parts = condition.args.map(whereTrue);
      return derived((condition.name === "and" ? and : or)(termsOf(parts)), parts);
    }
    const test = operand(condition);
    return { ...test, term: and([test.term, ...(pinsColumn(condition) ? [] : test.guards)]), guards: [] };
  };

  const translator: Translator = { scope, operand, whereTrue };
  return translator;
}

/** A date that equals a literal is a real one, and needs no guard. */
function pinsColumn(condition: Expression): boolean {
  if (!isCall(condition, "=") && !isCall(condition, "in")) return false;
  return condition.args.every(({ kind }, index) => kind === (index === 0 ? "column" : "literal"));
}
