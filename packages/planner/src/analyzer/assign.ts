/** What a statement gives a field, as the value that is written. */
import { type Expression, type Field, settingValue, type Span, TIME_ZONE } from "@tindra/core";
import { assignTo as convert } from "@tindra/functions";
import type { Environment } from "./environment.ts";

export { assignedType } from "@tindra/functions";

/** The result has the field's `assignedType`. It must not be assigned again. */
export function assignTo(input: Expression, field: Field, { context }: Environment, span?: Span): Expression {
  return convert(input, field, settingValue(context.settings, TIME_ZONE), span);
}
