/** Statements that look at the session or change it. Each function starts after the first keyword. */
import { TindraError } from "@tindra/core";
import { type Cursor, spanOf } from "../cursor.ts";
import { unquote } from "../lexer.ts";
import { seesParameter, seesString, string } from "./literal.ts";
import { query } from "./query.ts";
import type { Unplaced } from "./statement.ts";

const OTHER_SHOWN = "CATALOGS COLUMNS CREATE CURRENT FUNCTIONS INDEX PARTITIONS TABLE TBLPROPERTIES VARIABLES VIEWS";

function atEnd(cursor: Cursor, ahead = 0): boolean {
  const { kind, key } = cursor.peek(ahead);
  return kind === "end" || key === ";";
}

export function use(cursor: Cursor): Unplaced {
  const keyword = cursor.seesIdentifier(1) && cursor.acceptOneOf("CATALOG", "DATABASE", "SCHEMA", "NAMESPACE");
  const target = keyword === "CATALOG" ? "catalog" : keyword ? "database" : "either";
  return { kind: "use", target, name: cursor.name("the name of a database") };
}

export function show(cursor: Cursor): Unplaced {
  cursor.refuse(Object.fromEntries(OTHER_SHOWN.split(" ").map((word) => [word, `SHOW ${word}`])));
  const what = cursor.expectOneOf("DATABASES", "SCHEMAS", "NAMESPACES", "TABLES");
  const parent = cursor.acceptOneOf("IN", "FROM") && cursor.name();
  const pattern = cursor.accept("LIKE") || seesString(cursor) ? string(cursor) : undefined;
  if (what === "TABLES") return { kind: "show-tables", database: parent, pattern };
  return { kind: "show-databases", catalog: parent, pattern };
}

export function describe(cursor: Cursor): Unplaced {
  // Alone, each of these keywords is the name of a table.
  if (!atEnd(cursor, 1) && cursor.peek(1).key !== ".") {
    if (cursor.accept("QUERY") || ["SELECT", "WITH", "VALUES", "("].some((key) => cursor.sees(key))) {
      return { kind: "describe-query", query: query(cursor) };
    }
    cursor.accept("TABLE");
    const variants = ["EXTENDED", "FORMATTED", "FUNCTION", "DATABASE", "SCHEMA", "NAMESPACE"];
    if (cursor.seesIdentifier(1)) cursor.refuse(Object.fromEntries(variants.map((word) => [word, `DESCRIBE ${word}`])));
  }
  return { kind: "describe-table", name: cursor.name("the name of a table") };
}

export function set(cursor: Cursor): Unplaced {
  if (atEnd(cursor)) return { kind: "show-settings", verbose: false };
  if (cursor.accept("-", "V")) return { kind: "show-settings", verbose: true };
  if (cursor.accept("TIME", "ZONE")) {
    cursor.refuse({ INTERVAL: "SET TIME ZONE with an interval" });
    return { kind: "set-time-zone", zone: cursor.accept("LOCAL") ? undefined : string(cursor) };
  }
  if (cursor.seesIdentifier(1)) {
    cursor.refuse({ VAR: "SET VAR", VARIABLE: "SET VARIABLE" });
    if (cursor.accept("CATALOG")) return { kind: "use", target: "catalog", name: cursor.name() };
  }
  const key = settingKey(cursor);
  if (atEnd(cursor)) return { kind: "set", key };
  if (!cursor.accept("=")) {
    throw new TindraError("INVALID_SET_SYNTAX", "Write SET key=value, or SET key.", { span: spanOf(cursor.peek()) });
  }
  return { kind: "set", key, value: settingValue(cursor) };
}

export function reset(cursor: Cursor): Unplaced {
  return { kind: "reset", key: atEnd(cursor) ? undefined : settingKey(cursor) };
}

/** The tokens that touch one another, up to `=`. */
function settingKey(cursor: Cursor): string {
  if (!cursor.seesIdentifier()) cursor.fail("the key of a setting");
  let key = unquote(cursor.next());
  while (!atEnd(cursor) && !cursor.sees("=") && cursor.peek().start === cursor.peek(-1).end)
    key += unquote(cursor.next());
  return key;
}

/** The rest of the statement as it is written, unless that is one quoted string or one parameter. */
function settingValue(cursor: Cursor): string {
  const first = cursor.peek();
  if (atEnd(cursor)) return "";
  if (seesParameter(cursor) && atEnd(cursor, first.key === "?" ? 1 : 2)) return string(cursor);
  if (first.kind !== "unclosed" && atEnd(cursor, 1)) return unquote(cursor.next());
  while (!atEnd(cursor)) {
    if (cursor.peek().kind === "unclosed") cursor.fail();
    cursor.next();
  }
  const { start, end } = cursor.spanFrom(first);
  return cursor.text.slice(start, end);
}
