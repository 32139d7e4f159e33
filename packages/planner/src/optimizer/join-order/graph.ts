/**
 * A tree of joins, taken apart into its inputs and its conditions. A set of inputs is a bit mask.
 *
 * Inner joins may be done in any order, with each condition applied as soon as its inputs have met. A left, semi, anti
 * or mark join treats each left row by itself, so it commutes with them: its right side is an input that can be
 * attached, whole and from the right, to any set that has the inputs that its condition reads.
 *
 * Columns that are equated form classes, and any two members of a class can join, whether or not the text says so.
 */
import {
  type Attribute,
  conjunctsOf,
  type Expression,
  type Filter,
  type Project,
  type Join,
  type LogicalPlan,
  outputOf,
} from "@tindra/core";
import { canFail, isDeterministic } from "@tindra/functions";
import { minBy, partition } from "../../collections.ts";
import { filter, join } from "../../logical/build.ts";
import { columnsRead } from "../../logical/columns.ts";
import { equalColumns, equatedColumns } from "../../logical/equalities.ts";
import { isComputed, predicate } from "../../logical/expressions.ts";
import { estimate } from "../../statistics/estimate.ts";
import { estimateValue } from "../../statistics/model.ts";

export type InputSet = bigint;

/** Some of the inputs, joined. */
export type Subplan = Readonly<{ set: InputSet; plan: LogicalPlan }>;

type Attachment = Readonly<{ join: Join; needs: InputSet }>;
type Condition = Readonly<{ conjunct: Expression; needs: InputSet }>;
type EqualClass = Readonly<{ columns: readonly Attribute[]; set: InputSet }>;

export function isMovable(plan: LogicalPlan): plan is Join {
  return (
    plan.kind === "join" &&
    ["inner", "left", "semi", "anti", "mark"].includes(plan.type) &&
    isDeterministic(plan.condition)
  );
}

/** Whether the plan is a movable join, under steps that the graph can take in or do without. */
function leadsToJoin(plan: LogicalPlan): plan is Filter | Join | Project {
  if (plan.kind === "project") return !plan.columns.some(isComputed) && leadsToJoin(plan.input);
  return plan.kind === "filter" ? isDeterministic(plan.condition) && leadsToJoin(plan.input) : isMovable(plan);
}

function covers(set: InputSet, needs: InputSet): boolean {
  return (set & needs) === needs;
}

export class JoinGraph {
  readonly inputs: Subplan[] = [];
  private readonly attachments = new Map<InputSet, Attachment>();
  private readonly owners = new Map<number, InputSet>();
  private readonly conditions: Condition[];
  private readonly classes: EqualClass[];

  constructor(root: Join, prepareInput: (input: LogicalPlan) => LogicalPlan) {
    const conditions: Condition[] = [];
    this.collect(root, conditions, prepareInput);
    const isPlain = ({ id }: Attribute): boolean => !this.attachments.has(this.owners.get(id)!);
    const [equalities, others] = partition(
      conditions,
      ({ conjunct }) => equatedColumns(conjunct)?.every(isPlain) === true,
    );
    this.conditions = others;
    this.classes = equalColumns(equalities.map(({ conjunct }) => conjunct)).map((columns) => ({
      columns,
      set: this.ownersOf(columns),
    }));
    this.inputs = this.inputs.map((input) => this.withOwnConditions(input));
  }

  /** Whether the two sets can be joined, `left` on the left. */
  allows(left: InputSet, right: InputSet): boolean {
    return !this.attachments.has(left) && covers(left, this.attachments.get(right)?.needs ?? 0n);
  }

  /** Whether the right set must stay on the right. */
  isAttachment(set: InputSet): boolean {
    return this.attachments.has(set);
  }

  /** Whether their join would be anything but a cross product. */
  connects(left: InputSet, right: InputSet): boolean {
    return (
      this.attachments.has(right) ||
      this.classes.some(({ set }) => (set & left) !== 0n && (set & right) !== 0n) ||
      this.conditions.some((condition) => this.isFirstMet(condition, left, right))
    );
  }

  join(left: Subplan, right: Subplan): Subplan {
    const set = left.set | right.set;
    const met = this.conditions
      .filter((each) => this.isFirstMet(each, left.set, right.set))
      .map(({ conjunct }) => conjunct);
    const attachment = this.attachments.get(right.set);
    if (attachment) return { set, plan: filter({ ...attachment.join, left: left.plan, right: right.plan }, met) };
    const keys = this.classes.flatMap(({ columns }) => {
      const [a, b] = [this.memberIn(left, columns), this.memberIn(right, columns)];
      return a && b ? [predicate("=", a, b)] : [];
    });
    return { set, plan: join("inner", left.plan, right.plan, [...keys, ...met]) };
  }

  private isFirstMet({ needs }: Condition, left: InputSet, right: InputSet): boolean {
    // A condition on the columns of an attachment is about the join's result, not about its right side.
    return (
      covers(left | right, needs) && !covers(left, needs) && (!covers(right, needs) || this.attachments.has(right))
    );
  }

  /** Any member would do. That of the largest table lets the estimate see a composite key as one. */
  private memberIn({ set, plan }: Subplan, columns: readonly Attribute[]): Attribute | undefined {
    const members = columns.filter(({ id }) => covers(set, this.owners.get(id)!));
    return members.length < 2 ? members[0] : minBy(members, (each) => -estimateValue(each, estimate(plan)).source.rows);
  }

  private collect(plan: LogicalPlan, conditions: Condition[], prepare: (input: LogicalPlan) => LogicalPlan): InputSet {
    if (!leadsToJoin(plan)) return this.addInput(prepare(plan));
    if (plan.kind === "project") return this.collect(plan.input, conditions, prepare);
    let set = this.collect(plan.kind === "filter" ? plan.input : plan.left, conditions, prepare);
    if (plan.kind === "join" && plan.type !== "inner") return set | this.attach(plan, prepare(plan.right), set);
    if (plan.kind === "join") set |= this.collect(plan.right, conditions, prepare);
    for (const conjunct of conjunctsOf(plan.condition))
      conditions.push({ conjunct, needs: this.needsOf(conjunct, set) });
    return set;
  }

  private addInput(plan: LogicalPlan): InputSet {
    const set = 1n << BigInt(this.inputs.length);
    this.inputs.push({ set, plan });
    for (const { id } of outputOf(plan)) this.owners.set(id, set);
    return set;
  }

  private attach(node: Join, right: LogicalPlan, left: InputSet): InputSet {
    const set = this.addInput(right);
    if (node.mark) this.owners.set(node.mark.id, set);
    const needs = conjunctsOf(node.condition).reduce((all, conjunct) => all | this.needsOf(conjunct, left), 0n);
    this.attachments.set(set, { join: node, needs: needs & ~set });
    return set;
  }

  /** A conjunct that can fail waits for all the inputs that were `below` it, unless it can be a hash key. */
  private needsOf(conjunct: Expression, below: InputSet): InputSet {
    const read = this.ownersOf(columnsRead(conjunct));
    const isKey =
      conjunct.kind === "call" && conjunct.name === "=" && conjunct.args.every((side) => columnsRead(side).length > 0);
    return read === 0n || (canFail(conjunct) && !isKey) ? read | below : read;
  }

  private ownersOf(columns: readonly Attribute[]): InputSet {
    return columns.reduce((set, { id }) => set | this.owners.get(id)!, 0n);
  }

  /** What concerns one input alone is applied to it, such as the equality of two of its columns in one class. */
  private withOwnConditions({ set, plan }: Subplan): Subplan {
    if (this.attachments.has(set)) return { set, plan };
    const equalities = this.classes.flatMap(({ columns }) => {
      const [first, ...others] = columns.filter(({ id }) => this.owners.get(id) === set);
      return others.map((other) => predicate("=", first!, other));
    });
    const own = this.conditions.filter(({ needs }) => needs === set).map(({ conjunct }) => conjunct);
    return { set, plan: filter(plan, [...equalities, ...own]) };
  }
}
