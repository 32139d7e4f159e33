/** TiDB's PARTITION BY. Which functions and types it allows is for TiDB to say. */
import type { PartitionDefinition, PartitioningDefinition, PartitionTerm } from "@tindra/core";
import type { Cursor, Refusals } from "../cursor.ts";
import { seesString, string, wholeNumber } from "./literal.ts";
import { refuseDdl, unsupportedDdl } from "./through-tidb.ts";

type Method = PartitioningDefinition["method"];

const METHODS = { RANGE: "range", LIST: "list", HASH: "hash", KEY: "key" } as const;

const OTHER_FORMS: Refusals = {
  ALGORITHM: "PARTITION BY KEY with ALGORITHM",
  INTERVAL: "INTERVAL partitioning",
  LINEAR: "LINEAR partitioning",
  SUBPARTITION: "SUBPARTITION BY",
};

const FUNCTIONS =
  `ABS CEILING DATEDIFF DAY DAYOFMONTH DAYOFWEEK DAYOFYEAR FLOOR HOUR MICROSECOND MINUTE MOD MONTH QUARTER
  SECOND TIME_TO_SEC TO_DAYS TO_SECONDS UNIX_TIMESTAMP WEEKDAY YEAR YEARWEEK`.split(/\s+/);

/** It starts after PARTITION BY. */
export function partitioning(cursor: Cursor): PartitioningDefinition {
  refuseDdl(cursor, OTHER_FORMS);
  const method = cursor.choose(METHODS) ?? cursor.fail("RANGE, LIST, HASH or KEY");
  refuseDdl(cursor, OTHER_FORMS);
  const isByColumns = method === "key" || (method !== "hash" && cursor.accept("COLUMNS"));
  const by = isByColumns
    ? { columns: cursor.bracketed(columnNames) }
    : { columns: [], expression: cursor.bracketed(sum) };
  const count = cursor.accept("PARTITIONS") && { count: wholeNumber(cursor) };
  refuseDdl(cursor, OTHER_FORMS);
  const isListed = method === "range" || method === "list" || cursor.sees("(", "PARTITION");
  const partitions = isListed ? cursor.bracketedList(() => partition(cursor, method)) : [];
  return { method, ...by, ...count, partitions };
}

function columnNames(cursor: Cursor): string[] {
  return cursor.sees(")") ? [] : cursor.list(() => cursor.identifier("the name of a column").name);
}

function partition(cursor: Cursor, method: Method): PartitionDefinition {
  cursor.expect("PARTITION");
  const { name } = cursor.identifier("the name of a partition");
  const values = method === "range" ? [upperBound(cursor)] : method === "list" ? listedValues(cursor) : [];
  if (cursor.peek().kind === "word") throw unsupportedDdl(cursor, `The partition option ${cursor.peek().key}`);
  return { name, values };
}

function upperBound(cursor: Cursor): PartitionTerm[] {
  cursor.expect("VALUES", "LESS", "THAN");
  return cursor.accept("MAXVALUE") ? [{ kind: "keyword", word: "MAXVALUE" }] : cursor.bracketedList(sum);
}

function listedValues(cursor: Cursor): PartitionTerm[][] {
  if (cursor.accept("DEFAULT")) return [[{ kind: "keyword", word: "DEFAULT" }]];
  cursor.expect("VALUES", "IN");
  const seesTuple = (): boolean => cursor.sees("(") && [",", ")"].includes(cursor.peekPastBrackets(0).key);
  return cursor.bracketedList(() => (seesTuple() ? cursor.bracketedList(sum) : [sum(cursor)]));
}

function sum(cursor: Cursor): PartitionTerm {
  return chain(cursor, product(cursor), ["+", "-"], product);
}

function product(cursor: Cursor): PartitionTerm {
  return chain(cursor, term(cursor), ["*", "DIV", "%", "MOD"], term);
}

/** Each operator counts as a level of nesting, as it is one in the tree. */
function chain(
  cursor: Cursor,
  left: PartitionTerm,
  operators: readonly ("+" | "-" | "*" | "DIV" | "%" | "MOD")[],
  operand: (cursor: Cursor) => PartitionTerm,
): PartitionTerm {
  const written = cursor.acceptOneOf(...operators);
  if (!written) return left;
  const operator = written === "MOD" ? "%" : written;
  return cursor.nested(() =>
    chain(cursor, { kind: "arithmetic", operator, left, right: operand(cursor) }, operators, operand),
  );
}

function term(cursor: Cursor): PartitionTerm {
  if (cursor.sees("(")) return cursor.bracketed(sum);
  const word = cursor.acceptOneOf("NULL", "MAXVALUE", "DEFAULT");
  if (word) return { kind: "keyword", word };
  if (cursor.peek(1).kind === "string") cursor.acceptOneOf("DATE", "TIMESTAMP", "TIMESTAMP_NTZ");
  if (seesString(cursor)) return { kind: "string", text: string(cursor) };
  if (!cursor.seesIdentifier()) return integer(cursor);
  if (cursor.peek(1).key !== "(") return { kind: "column", name: cursor.identifier().name };
  const name = cursor.acceptOneOf(...FUNCTIONS);
  if (!name) throw unsupportedDdl(cursor, `The function ${cursor.peek().key} in PARTITION BY`);
  return { kind: "call", name: name.toLowerCase(), arguments: cursor.bracketedList(sum) };
}

function integer(cursor: Cursor): PartitionTerm {
  const sign = cursor.acceptOneOf("-", "+") === "-" ? "-" : "";
  if (!/^\d+$/.test(cursor.peek().text)) cursor.fail("a whole number, a string or a column");
  return { kind: "number", text: sign + cursor.next().text };
}
