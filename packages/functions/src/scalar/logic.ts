import { BOOLEAN } from "@tindra/core";
import { i32 } from "@tindra/wasm";
import { booleanDatum, type BooleanDatum } from "../compile/datum.ts";
import type { ScalarFunction } from "../definition.ts";
import { signature } from "../typing/invocation.ts";

/** Stops at the first operand that is `decisive`, so that `x != 0 AND 1 / x > 2` cannot fail. */
function connective(name: string, decisive: 0 | 1, docs: Pick<ScalarFunction, "summary" | "examples">): ScalarFunction {
  return {
    name,
    ...docs,
    arity: [2, Infinity],
    resolve: (call) =>
      call.gives(
        BOOLEAN,
        call.args.map((_, index) => call.argAs(index, BOOLEAN)),
      ),
    compileLazily(compiler, { args }) {
      const { fn } = compiler;
      const [value, metNull] = [fn.let(i32(decisive)), fn.let(i32(0))];
      let nullable = false;
      fn.block((decided) => {
        for (const argument of args)
          fn.scope(() => {
            const operand = compiler.expression(argument) as BooleanDatum;
            const decides = operand.value.eq(decisive);
            fn.jumpIf(operand.isNull ? decides.and(operand.isNull.not()) : decides, decided);
            if (operand.isNull) metNull.set(metNull.or(operand.isNull));
            nullable ||= operand.isNull !== undefined;
          });
        value.set(1 - decisive);
      });
      return { ...booleanDatum(fn, value), isNull: nullable ? fn.let(metNull.and(value.ne(decisive))) : undefined };
    },
  };
}

function nullTest(name: string, whenNull: boolean): ScalarFunction {
  return {
    name,
    arity: [1, 1],
    summary: `Whether the value is ${whenNull ? "" : "not "}NULL.`,
    examples: { [`${name}(NULL)`]: String(whenNull), [`${name}('')`]: String(!whenNull) },
    resolve: (call) => call.gives(BOOLEAN, call.args),
    compileLazily(compiler, { args }) {
      const isNull = compiler.expression(args[0]!).isNull ?? i32(0);
      return booleanDatum(compiler.fn, whenNull ? isNull : isNull.not());
    },
  };
}

export const LOGIC: readonly ScalarFunction[] = [
  connective("and", 0, {
    summary: "False if any operand is false, else NULL if any is NULL, else true.",
    examples: { "NULL AND false": "false", "true AND NULL": null },
  }),
  connective("or", 1, {
    summary: "True if any operand is true, else NULL if any is NULL, else false.",
    examples: { "NULL OR true": "true", "false OR NULL": null },
  }),
  {
    name: "not",
    aliases: ["!"],
    arity: [1, 1],
    summary: "The opposite truth value.",
    examples: { "NOT true": "false", "NOT NULL": null },
    resolve: signature([BOOLEAN]),
    compile: ({ fn }, operand: BooleanDatum) => booleanDatum(fn, operand.value.not()),
  },
  nullTest("isnull", true),
  nullTest("isnotnull", false),
];
