/** A key of CREATE TABLE, of ADD INDEX or of CREATE INDEX. */
import type { IndexDefinition } from "@tindra/core";
import type { Cursor, Refusals } from "../cursor.ts";
import type { Identifier } from "../tree/expression.ts";
import { wholeNumber } from "./literal.ts";
import { refuseDdl } from "./through-tidb.ts";

export const CONSTRAINTS: Refusals = { "FOREIGN KEY": "FOREIGN KEY", "CHECK (": "CHECK" };

export const OTHER_INDEXES: Refusals = Object.fromEntries(
  ["FULLTEXT", "SPATIAL", "VECTOR"].flatMap((kind) =>
    ["KEY", "INDEX", "("].map((next) => [`${kind} ${next}`, `A ${kind} index`]),
  ),
);

const INDEX_OPTIONS: Refusals = Object.fromEntries(
  ["COMMENT", "INVISIBLE", "GLOBAL", "WHERE", "USING"].map((word) => [word, `The index option ${word}`]),
);

/** Adds the columns that the index names to `keyColumns`. */
export function tableIndex(cursor: Cursor, keyColumns: Identifier[] = []): IndexDefinition | undefined {
  const constrained = cursor.accept("CONSTRAINT");
  const isNamed = constrained && !["PRIMARY", "UNIQUE", "FOREIGN", "CHECK"].includes(cursor.peek().key);
  const constraintName = isNamed ? cursor.identifier().name : undefined;
  refuseDdl(cursor, { ...CONSTRAINTS, ...OTHER_INDEXES });
  if (cursor.accept("PRIMARY")) {
    cursor.expect("KEY");
    return { kind: "primary", parts: indexParts(cursor, keyColumns), ...clustering(cursor) };
  }
  const unique = cursor.accept("UNIQUE");
  if (constrained && !unique) cursor.fail("PRIMARY KEY or UNIQUE");
  if (!unique && !seesPlainIndex(cursor)) return undefined;
  cursor.acceptOneOf("KEY", "INDEX");
  const name = cursor.sees("(") || cursor.sees("USING") ? constraintName : cursor.identifier().name;
  return {
    kind: unique ? "unique" : "plain",
    ...(name !== undefined && { name }),
    parts: indexParts(cursor, keyColumns),
  };
}

/** Spark's users name columns `key`: `key INT` and `key VARCHAR(9)` are columns, and `KEY name (a)` is an index. */
function seesPlainIndex(cursor: Cursor): boolean {
  if (!cursor.sees("KEY") && !cursor.sees("INDEX")) return false;
  const [second, third] = [cursor.peek(1).key, cursor.peek(2).key];
  return (
    second === "(" ||
    second === "USING" ||
    third === "USING" ||
    (third === "(" && (cursor.seesIdentifier(3) || cursor.peek(3).key === "("))
  );
}

export function indexParts(cursor: Cursor, keyColumns: Identifier[] = []): IndexDefinition["parts"] {
  cursor.accept("USING", "BTREE");
  const parts = cursor.bracketedList(() => {
    refuseDdl(cursor, { "(": "An index on an expression" });
    const identifier = cursor.identifier("the name of a column");
    keyColumns.push(identifier);
    const prefix = cursor.sees("(") && { prefixLength: cursor.bracketed(wholeNumber) };
    // TiDB accepts a direction and ignores it.
    cursor.acceptOneOf("ASC", "DESC");
    return { column: identifier.name, ...prefix };
  });
  cursor.accept("USING", "BTREE");
  refuseDdl(cursor, INDEX_OPTIONS);
  return parts;
}

export function clustering(cursor: Cursor): Pick<IndexDefinition, "clustered"> {
  const clustered = cursor.choose({ CLUSTERED: true, NONCLUSTERED: false });
  return clustered === undefined ? {} : { clustered };
}
