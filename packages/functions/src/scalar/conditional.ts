import { BOOLEAN, type Expression, literal, STRING, typeName, VOID } from "@tindra/core";
import { Confluence, isTrue, nullDatum, unlessNull } from "../compile/datum.ts";
import { less } from "../compile/order.ts";
import type { ScalarFunction } from "../definition.ts";
import type { Invocation } from "../typing/invocation.ts";

function resolveAlike(call: Invocation): Expression {
  const args = call.merge(call.args);
  return call.gives(args[0]!.type, args);
}

const caseWhen: ScalarFunction = {
  name: "case",
  arity: [2, Infinity],
  summary: "The result of the first condition that is true. Nothing after it is computed.",
  examples: {
    "CASE WHEN false THEN 1 WHEN true THEN 2.5 ELSE 1 / 0 END": "2.5",
    "CASE WHEN 1 = NULL THEN 1 END": null,
  },
  resolve(call) {
    const args = call.args.length % 2 === 0 ? [...call.args, literal(null, VOID)] : call.args;
    const isResult = (index: number): boolean => index % 2 === 1 || index === args.length - 1;
    const results = call.merge(args.filter((_, index) => isResult(index)));
    const typed = args.map((_, index) => (isResult(index) ? results[index >> 1]! : call.argAs(index, BOOLEAN)));
    return call.gives(results[0]!.type, typed);
  },
  compileLazily(compiler, { args, type }) {
    const { fn } = compiler;
    const result = new Confluence(fn, type);
    fn.block((done) => {
      for (let index = 0; index + 1 < args.length; index += 2) {
        const giveResult = (): void => {
          result.set(compiler.expression(args[index + 1]!));
          fn.jump(done);
        };
        fn.scope(() => fn.if(isTrue(compiler.expression(args[index]!)), giveResult));
      }
      result.set(compiler.expression(args.at(-1)!));
    });
    return result.datum;
  },
};

const coalesce: ScalarFunction = {
  name: "coalesce",
  aliases: ["nvl", "ifnull"],
  arity: [1, Infinity],
  summary: "The first argument that is not NULL. Nothing after it is computed.",
  examples: { "coalesce(NULL, 2, 3.5)": "2.0", "nvl(NULL, NULL)": null },
  resolve: resolveAlike,
  compileLazily(compiler, { args, type }) {
    const { fn } = compiler;
    const result = new Confluence(fn, type);
    fn.block((done) => {
      for (const argument of args.slice(0, -1))
        fn.scope(() => {
          const datum = compiler.expression(argument);
          unlessNull(fn, datum.isNull, () => {
            result.set({ ...datum, isNull: undefined });
            fn.jump(done);
          });
        });
      result.set(compiler.expression(args.at(-1)!));
    });
    return result.datum;
  },
};

function extreme(name: "least" | "greatest", example: string): ScalarFunction {
  return {
    name,
    arity: [2, Infinity],
    summary: `The ${name} of the arguments that are not NULL.`,
    examples: { [`${name}(2, NULL, 1, 3)`]: example },
    resolve: resolveAlike,
    compileLazily(compiler, { args, type }) {
      const { fn } = compiler;
      const result = new Confluence(fn, type);
      result.set(nullDatum(type));
      for (const argument of args)
        fn.scope(() => {
          const [best, datum] = [result.datum, compiler.expression(argument)];
          const keepIfBetter = (): void => {
            const isBetter = name === "least" ? less(fn, datum, best) : less(fn, best, datum);
            fn.if(isBetter.or(best.isNull!), () => result.set(datum));
          };
          unlessNull(fn, datum.isNull, keepIfBetter);
        });
      return result.datum;
    },
  };
}

export const CONDITIONALS: readonly ScalarFunction[] = [
  caseWhen,
  coalesce,
  extreme("least", "1"),
  extreme("greatest", "3"),
  {
    name: "if",
    arity: [3, 3],
    summary: "The second argument if the first is true, otherwise the third.",
    examples: { "if(1 < 2, 'a', 'b')": "a" },
    resolve: (call) => call.apply("case", ...call.args),
  },
  {
    name: "nullif",
    arity: [2, 2],
    summary: "NULL if the arguments are equal, otherwise the first.",
    examples: { "nullif(2, 2.0)": null, "nullif(2, NULL)": "2" },
    resolve: (call) => call.apply("case", call.apply("=", ...call.args), literal(null, VOID), call.arg(0)),
  },
  {
    name: "nvl2",
    arity: [3, 3],
    summary: "The second argument if the first is not NULL, otherwise the third.",
    examples: { "nvl2(NULL, 1, 2)": "2" },
    resolve: (call) => call.apply("case", call.apply("isnotnull", call.arg(0)), call.arg(1), call.arg(2)),
  },
  {
    name: "typeof",
    arity: [1, 1],
    summary: "The name of the argument's type.",
    examples: { "typeof(1.50)": "decimal(3,2)" },
    resolve: (call) => literal(typeName(call.arg(0).type), STRING),
  },
];
