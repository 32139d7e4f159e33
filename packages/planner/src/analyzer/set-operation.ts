import {
  type DataType,
  isFloating,
  isInteger,
  type LogicalPlan,
  newAttribute,
  outputOf,
  sameType,
  type Span,
  TindraError,
  typeKey,
  typeName,
  unsupported,
  VOID,
} from "@tindra/core";
import { coerce, commonType } from "@tindra/functions";
import { type Syntax, tooComplex } from "@tindra/sql";
import { uniqueBy } from "../collections.ts";
import { distinct, join, named, project } from "../logical/build.ts";
import { predicate } from "../logical/expressions.ts";
import { positional, type Relation } from "./scope.ts";

const MAX_INTERSECTED = 100;

export function combineRelations(node: Syntax.SetOperation, relations: readonly Relation[]): Relation {
  const { operator, all, span } = node;
  if (all && operator !== "union") throw unsupported(`${operator.toUpperCase()} ALL`, undefined, span);
  if (operator === "intersect" && node.inputs.length > MAX_INTERSECTED) {
    throw tooComplex(`intersects more than ${MAX_INTERSECTED} queries`, span);
  }
  const names = relations[0]!.columns.map(({ name }) => name);
  checkWidths(node, relations);
  const plan = combineInOrder(node, relations.map(positional), names);
  return {
    plan,
    columns: outputOf(plan).map((attribute, index) => ({ attribute, name: names[index]!, qualifier: [] })),
  };
}

function checkWidths({ operator, inputs }: Syntax.SetOperation, relations: readonly Relation[]): void {
  const { columns: first } = relations[0]!;
  for (const [index, { columns }] of relations.entries()) {
    if (columns.length === first.length) continue;
    const detail = `The first query of this ${operator.toUpperCase()} gives ${first.length} columns, and this one ${columns.length}.`;
    throw new TindraError("NUM_COLUMNS_MISMATCH", detail, { span: inputs[index]!.span });
  }
}

/**
 * Each step from the left has a type of its own: `'1' EXCEPT '01' EXCEPT 2` first compares text. Inputs are combined
 * at once for as long as that cannot show, which keeps a long run flat.
 */
function combineInOrder(
  node: Syntax.SetOperation,
  inputs: readonly LogicalPlan[],
  names: readonly string[],
): LogicalPlan {
  let run: LogicalPlan[] = [];
  let types = names.map((): DataType => VOID);
  for (const input of inputs) {
    const wider = outputOf(input).map(({ type }, index) =>
      widestType(names[index]!, [types[index]!, type], "INCOMPATIBLE_COLUMN_TYPE", node.span),
    );
    if (run.length > 1 && !types.every((type, index) => keepsValues(type, wider[index]!))) {
      run = [combine(node, run, types, names)];
    }
    run.push(input);
    types = wider;
  }
  return combine(node, run, types, names);
}

function keepsValues(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || sameType(from, to)) return true;
  // As in TiDB, one collation holds for the whole run.
  if (from.kind === "string") return to.kind === "string";
  if (from.kind === "decimal") return to.kind === "decimal" && to.scale >= from.scale;
  return isInteger(from) && !isFloating(to);
}

function combine(
  { operator, all }: Syntax.SetOperation,
  inputs: readonly LogicalPlan[],
  types: readonly DataType[],
  names: readonly string[],
): LogicalPlan {
  const [first, ...rest] = inputs.map((input) => coerced(input, types));
  const rows =
    operator === "union"
      ? union([first!, ...rest], names)
      : operator === "except"
        ? matchRows("anti", first!, union(rest, names))
        : rest.reduce((left, right) => matchRows("semi", left, right), first!);
  return all ? rows : distinct(rows, outputOf(rows));
}

export function widestType(
  column: string,
  types: readonly DataType[],
  code: TindraError["code"],
  span: Span,
): DataType {
  const type = commonType(types, span);
  if (type) return type;
  const listed = uniqueBy(types, typeKey)
    .map((each) => typeName(each).toUpperCase())
    .join(" and ");
  throw new TindraError(code, `The column \`${column}\` mixes ${listed}. Cast its values to one type.`, { span });
}

function coerced(plan: LogicalPlan, types: readonly DataType[]): LogicalPlan {
  const columns = outputOf(plan).map((attribute, index) => named(attribute.name, coerce(attribute, types[index]!)));
  return project(plan, columns);
}

function union(inputs: readonly LogicalPlan[], names: readonly string[]): LogicalPlan {
  if (inputs.length === 1) return inputs[0]!;
  const output = outputOf(inputs[0]!).map(({ type }, index) => newAttribute(names[index]!, asColumnType(type)));
  return { kind: "union", inputs, output };
}

/** A COLLATE in one input settles the union's collation, but binds nothing that reads the union. */
function asColumnType(type: DataType): DataType {
  return type.kind === "string" && type.strength === "explicit" ? { ...type, strength: "implicit" } : type;
}

/** To a set operation, NULL equals NULL. */
function matchRows(type: "semi" | "anti", left: LogicalPlan, right: LogicalPlan): LogicalPlan {
  const others = outputOf(right);
  const conditions = outputOf(left).map((column, index) => predicate("<=>", column, others[index]!));
  return join(type, left, right, conditions);
}
