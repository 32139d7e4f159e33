import { TindraError } from "@tindra/core";
import { Cursor, type Parameters } from "./cursor.ts";
import { statement } from "./grammar/statement.ts";
import { checkHeight, MAX_HEIGHT } from "./limits.ts";
import type { Statement } from "./tree/index.ts";

/** With room to spare, so that a short statement need not be measured. */
const MAX_LEVELS_PER_TOKEN = 4;

/** Reads one statement. Parameters are bound as values while reading: they never become text. */
export function parse(text: string, parameters: Parameters = []): Statement {
  const cursor = new Cursor(text, parameters);
  while (cursor.accept(";"));
  if (cursor.peek().kind === "end") throw new TindraError("PARSE_EMPTY_STATEMENT", "The text holds no statement.");
  const parsed = statement(cursor);
  const terminated = cursor.sees(";");
  while (cursor.accept(";"));
  if (cursor.peek().kind !== "end") cursor.fail(terminated ? "one statement at a time" : undefined);
  if ("length" in parameters && cursor.positionalsRead < parameters.length) {
    const detail =
      `There are ${parameters.length} values for ${cursor.positionalsRead} parameters. ` +
      "A parameter cannot stand inside quotes or a comment.";
    throw new TindraError("INVALID_SQL_ARG", detail);
  }
  if (cursor.tokenCount * MAX_LEVELS_PER_TOKEN > MAX_HEIGHT) checkHeight(parsed);
  return parsed;
}
