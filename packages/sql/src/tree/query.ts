import type { Expression, Identifier, Name, Node } from "./expression.ts";

export type SelectItem = Readonly<{ expression: Expression; alias?: Identifier }>;

export type Select = Node<
  "select",
  {
    distinct: boolean;
    items: readonly SelectItem[];
    from?: Relation;
    where?: Expression;
    /** In GROUP BY and ORDER BY, ALL arrives as a column, since one may have that name. */
    groupBy: readonly Expression[];
    having?: Expression;
  }
>;

export type Values = Node<"values", { rows: readonly (readonly Expression[])[] }>;

/** A run of one operator, applied from left to right. */
export type SetOperation = Node<
  "set-operation",
  { operator: "union" | "intersect" | "except"; all: boolean; inputs: readonly Query[] }
>;

/** `nullsFirst` has Spark's default filled in. */
export type OrderItem = Readonly<{ expression: Expression; descending: boolean; nullsFirst: boolean }>;

export type OrderBy = Node<"order-by", { input: Query; items: readonly OrderItem[] }>;

export type Limit = Node<"limit", { input: Query; limit?: Expression; offset?: Expression }>;

/** `t` or `t(a, b)`. */
export type TableAlias = Identifier & Readonly<{ columns?: readonly Identifier[] }>;

export type CommonTable = Readonly<{ alias: TableAlias; query: Query }>;

export type With = Node<"with", { tables: readonly CommonTable[]; input: Query }>;

export type Query = Select | Values | SetOperation | OrderBy | Limit | With;

export type TableName = Node<
  "table",
  { name: Name; alias?: TableAlias; partitions?: readonly Identifier[]; asOf?: Expression }
>;

export type DerivedTable = Node<"derived", { query: Query; alias?: TableAlias }>;

export type TableFunction = Node<"table-function", { name: Name; args: readonly Expression[]; alias?: TableAlias }>;

/** A comma and CROSS JOIN are inner joins without `on`. */
export type Join = Node<
  "join",
  {
    type: "inner" | "left" | "right" | "full" | "semi" | "anti";
    left: Relation;
    right: Relation;
    on?: Expression;
    using?: readonly Identifier[] | "natural";
  }
>;

export type Relation = TableName | DerivedTable | TableFunction | Join;
