import { attributesIn, canOrder, type DataType, type Expression, isBytewise, someNode } from "@tindra/core";
import { binaryFieldType, charsetOf, type FieldType, Tp } from "@tindra/tidb-codec";
import { columnOf, type Scope } from "./scope.ts";
import { Refusal } from "./term.ts";

/** Servers before 7.4 do not know it. */
const RECENT_COLLATION = "utf8mb4_0900_ai_ci";

/** The collation under which the store orders values of a type as we do. */
export function storeCollation(type: DataType, { table, newCollations }: Scope): string {
  if (type.kind !== "string" || isBytewise(type.collation)) return "binary";
  const { collation } = type;
  if (!canOrder(collation)) throw new Refusal(`we cannot order strings of collation ${collation}`);
  const isKnown = collation !== RECENT_COLLATION || table.columns.some((each) => each.type.collation === collation);
  if (!newCollations || !isKnown) throw new Refusal(`the store may not have the collation ${collation}`);
  return collation;
}

export function collatedType(collation: string): FieldType {
  return { ...binaryFieldType(Tp.varstring, -1, -1), charset: charsetOf(collation), collation };
}

/** The store's type for a STRING or BINARY that it is given, or computes. */
export function textType(type: DataType, scope: Scope): FieldType {
  return collatedType(storeCollation(type, scope));
}

/** TiDB checks the text of only these columns. Where the store counts characters, it fails on other bytes. */
export function assertUtf8(text: Expression, scope: Scope): void {
  const isChecked = attributesIn([text])
    .filter(({ type }) => type.kind === "string")
    .every((attribute) => columnOf(scope, attribute).type.charset.startsWith("utf8"));
  if (!isChecked || someNode(text, ({ type }) => type.kind === "binary"))
    throw new Refusal("its text may not be UTF-8");
}
