import type { Cursor } from "../cursor.ts";
import type { Identifier, TableAlias } from "../tree/index.ts";

/** Words that begin a clause or a join. They are aliases only after AS. */
const CLAUSE_WORDS = new Set(
  `ANTI AS ASOF CROSS EXCEPT FROM FULL GROUP HAVING INNER INTERSECT INTO JOIN LATERAL LEFT LIMIT MINUS NATURAL OFFSET
   ON ORDER OUTER QUALIFY RIGHT SELECT SEMI UNION USING WHERE WINDOW`.split(/\s+/),
);

export function alias(cursor: Cursor): Identifier | undefined {
  if (cursor.accept("AS")) return cursor.identifier("an alias");
  const isAlias = cursor.seesIdentifier() && !CLAUSE_WORDS.has(cursor.peek().key) && cursor.peek(1).key !== "BY";
  return isAlias ? cursor.identifier() : undefined;
}

export function tableAlias(cursor: Cursor): TableAlias | undefined {
  const name = alias(cursor);
  return name && { ...name, columns: columnList(cursor) };
}

export function columnList(cursor: Cursor): Identifier[] | undefined {
  return cursor.sees("(") ? cursor.bracketedList(() => cursor.identifier("the name of a column")) : undefined;
}
