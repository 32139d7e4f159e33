/** TiKV's expressions to ours, with the checks of types that TiKV makes. */
import { type Attribute, type Expression, MAX_DECIMAL_PRECISION, newAttribute, passedOn } from "@tindra/core";
import type { Operator } from "@tindra/planner/physical";
import { decodeComparableInt, type FieldType, Tp } from "@tindra/tidb-codec";
import { tipb } from "@tindra/tikv/proto";
import { assertComputesWith, assertHasFunction } from "./engines.ts";
import { translateLiteral } from "./literal.ts";
import { NUMBERS } from "./signatures/numbers.ts";
import { PREDICATES } from "./signatures/predicates.ts";
import type { Signature, Signatures } from "./signatures/signature.ts";
import { STRINGS } from "./signatures/strings.ts";
import { TIMES } from "./signatures/times.ts";
import { classOf, type Engine, fieldTypeOfWire, refusal, type Typed } from "./types.ts";

const SIGNATURES: Signatures = { ...PREDICATES, ...NUMBERS, ...TIMES, ...STRINGS };
const SIGNATURE_NAMES = new Map<number, string>(Object.entries(tipb.ScalarFuncSig).map(([name, sig]) => [sig, name]));

export type StageColumn = Typed & Readonly<{ expression: Attribute }>;

/** An operator, and its columns in the order in which TiKV would give them. */
export type Stage = Readonly<{ root: Operator; columns: readonly StageColumn[] }>;

export function declaredType({ fieldType }: tipb.Expr): FieldType {
  if (!fieldType) throw refusal("an expression has no type");
  return fieldTypeOfWire(fieldType);
}

/** Translates expressions over one stage. They must be computed over `root`, which adds the values that they share. */
export class Translation {
  root: Operator;
  readonly engine: Engine;
  readonly #input: readonly StageColumn[];
  readonly #available: Attribute[];

  constructor({ root, columns }: Stage, engine: Engine) {
    this.root = root;
    this.engine = engine;
    this.#input = columns;
    this.#available = columns.map(({ expression }) => expression);
  }

  translate(node: tipb.Expr | undefined): Typed {
    if (!node) throw refusal("an expression is missing");
    const type = declaredType(node);
    assertComputesWith(this.engine, type);
    if (node.tp === tipb.ExprType.ColumnRef) return this.#column(node, type);
    const expression = node.tp === tipb.ExprType.ScalarFunc ? this.#call(node, type) : translateLiteral(node, type);
    return { expression, type };
  }

  #column({ val }: tipb.Expr, type: FieldType): Typed {
    const column = this.#input[Number(decodeComparableInt(val))];
    if (!column) throw refusal("it reads a column that its input does not have");
    if (classOf(column.type) !== classOf(type)) throw refusal(`a ${classOf(column.type)} column is declared otherwise`);
    if (column.type.tp === Tp.decimal && column.expression.type.kind !== "decimal") {
      throw refusal(`it computes with a decimal of more than ${MAX_DECIMAL_PRECISION} digits`);
    }
    return column;
  }

  #call({ sig, children }: tipb.Expr, type: FieldType): Expression {
    const name = SIGNATURE_NAMES.get(sig) ?? String(sig);
    const signature = SIGNATURES[name];
    if (!signature) throw refusal(`it calls the function ${name}`);
    assertHasFunction(this.engine, name);
    const args = children.map((child) => this.translate(child));
    const argumentTypes = args.map((argument) => argument.type);
    if (!accepts(signature, argumentTypes) || classOf(type) !== signature.gives)
      throw refusal(`${name} has the wrong types`);
    const site = { type, argumentTypes, share: (expression: Expression) => this.#share(expression) };
    return signature.build(
      args.map(({ expression }) => expression),
      site,
    );
  }

  #share(expression: Expression): Expression {
    if (expression.kind === "column" || expression.kind === "literal") return expression;
    const attribute = newAttribute("shared", expression.type);
    const columns = [...this.#available.map(passedOn), { attribute, expression }];
    this.root = { kind: "project", input: this.root, columns };
    this.#available.push(attribute);
    return attribute;
  }
}

function accepts({ takes }: Signature, types: readonly FieldType[]): boolean {
  const classes = typeof takes === "function" ? takes(types.length) : takes;
  return classes.length === types.length && types.every((type, index) => classOf(type) === classes[index]);
}
