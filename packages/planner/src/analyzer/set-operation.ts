import {
  type DataType,
  type LogicalPlan,
  newAttribute,
  outputOf,
  type Span,
  TindraError,
  typeKey,
  typeName,
  unsupported,
} from "@tindra/core";
import { coerce, commonType } from "@tindra/functions";
import { type Syntax, tooComplex } from "@tindra/sql";
import { uniqueBy } from "../collections.ts";
import { distinct, join, named, project } from "../logical/build.ts";
import { predicate } from "../logical/expressions.ts";
import type { Environment } from "./environment.ts";
import { analyzeQuery } from "./query.ts";
import { positional, type Relation } from "./scope.ts";

const MAX_INTERSECTED = 100;

export function analyzeSetOperation(node: Syntax.SetOperation, environment: Environment): Relation {
  const { operator, all, span } = node;
  if (all && operator !== "union") throw unsupported(`${operator.toUpperCase()} ALL`, undefined, span);
  if (operator === "intersect" && node.inputs.length > MAX_INTERSECTED) {
    throw tooComplex(`intersects more than ${MAX_INTERSECTED} queries`, span);
  }
  const relations = node.inputs.map((input) => analyzeQuery(input, environment));
  const names = relations[0]!.columns.map(({ name }) => name);
  const types = columnTypes(node, relations);
  const [first, ...rest] = relations.map((relation) => coerced(positional(relation), types));

  const combined =
    operator === "union"
      ? union([first!, ...rest], names)
      : operator === "except"
        ? matchRows("anti", first!, union(rest, names))
        : rest.reduce((left, right) => matchRows("semi", left, right), first!);
  const output = outputOf(combined);
  return {
    plan: all ? combined : distinct(combined, output),
    columns: output.map((attribute, index) => ({ attribute, name: names[index]!, qualifier: [] })),
  };
}

function columnTypes({ operator, inputs, span }: Syntax.SetOperation, relations: readonly Relation[]): DataType[] {
  const { columns: first } = relations[0]!;
  for (const [index, { columns }] of relations.entries()) {
    if (columns.length === first.length) continue;
    const detail = `The first query of this ${operator.toUpperCase()} gives ${first.length} columns, and this one ${columns.length}.`;
    throw new TindraError("NUM_COLUMNS_MISMATCH", detail, { span: inputs[index]!.span });
  }
  return first.map(({ name }, index) => {
    const types = relations.map(({ columns }) => columns[index]!.attribute.type);
    return widestType(name, types, "INCOMPATIBLE_COLUMN_TYPE", span);
  });
}

export function widestType(
  column: string,
  types: readonly DataType[],
  code: TindraError["code"],
  span: Span,
): DataType {
  const different = uniqueBy(types, typeKey);
  const type = commonType(different, span);
  if (type) return type;
  const listed = different.map((each) => typeName(each).toUpperCase()).join(" and ");
  throw new TindraError(code, `The column \`${column}\` mixes ${listed}. Cast its values to one type.`, { span });
}

function coerced(plan: LogicalPlan, types: readonly DataType[]): LogicalPlan {
  const columns = outputOf(plan).map((attribute, index) => named(attribute.name, coerce(attribute, types[index]!)));
  return project(plan, columns);
}

function union(inputs: readonly LogicalPlan[], names: readonly string[]): LogicalPlan {
  if (inputs.length === 1) return inputs[0]!;
  const output = outputOf(inputs[0]!).map(({ type }, index) => newAttribute(names[index]!, type));
  return { kind: "union", inputs, output };
}

/** To a set operation, NULL equals NULL. */
function matchRows(type: "semi" | "anti", left: LogicalPlan, right: LogicalPlan): LogicalPlan {
  const others = outputOf(right);
  const conditions = outputOf(left).map((column, index) => predicate("<=>", column, others[index]!));
  return join(type, left, right, conditions);
}
