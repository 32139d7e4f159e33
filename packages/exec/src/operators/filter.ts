import { allOf, conjunctsOf, type Expression, isVariableWidth, someNode } from "@tindra/core";
import { canFail, isDeterministic, isTrue } from "@tindra/functions";
import { i32 } from "@tindra/wasm";
import { ExpressionCompiler } from "../compile/expression.ts";
import type { Consumer } from "../compile/row.ts";

/** Past this many, conditions are no longer worth a loop each. */
const MOST_STEPS = 4;

/** Whether it costs less to compute for every row than a mispredicted branch would to skip it. */
function isCheap(condition: Expression): boolean {
  return !canFail(condition) && isDeterministic(condition) && !someNode(condition, ({ type }) => isVariableWidth(type));
}

/** The cheap conditions go first, all at once. The others keep their order, so that one can guard the next. */
export function filtering(condition: Expression, consumer: Consumer): Consumer {
  const conjuncts = conjunctsOf(condition);
  const [cheap, costly] = [conjuncts.filter(isCheap), conjuncts.filter((each) => !isCheap(each))];
  const steps = [
    cheap,
    ...costly.slice(0, MOST_STEPS).map((each) => [each]),
    costly.length > MOST_STEPS ? [allOf(costly.slice(MOST_STEPS))] : [],
  ];
  return steps.filter((step) => step.length > 0).reduceRight<Consumer>((next, step) => keeping(step, next), consumer);
}

function keeping(conditions: readonly Expression[], consumer: Consumer): Consumer {
  return (pipeline, row) => {
    const { fn } = pipeline;
    const compiler = new ExpressionCompiler(pipeline, row);
    const keep = fn.let(i32(1));
    for (const condition of conditions) fn.scope(() => keep.set(keep.and(isTrue(compiler.expression(condition)))));
    pipeline.relay(keep, () => consumer(pipeline, row));
  };
}
