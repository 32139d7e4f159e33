import { type Field, STRING, typeName } from "@tindra/core";
import { checkView, describeQuery, explain, findTable, planStatement } from "@tindra/planner";
import type { Syntax } from "@tindra/sql";
import { type Result, resultOf } from "../results/result.ts";
import type { Scope } from "../session/scope.ts";
import { viewNamed } from "./views.ts";

export async function describeTable({ name }: Syntax.DescribeTable, scope: Scope): Promise<Result> {
  const view = viewNamed(name, scope);
  if (view?.kind === "query") return describeColumns(await checkView(view, scope));
  const table = await findTable(name, scope);
  if ("fields" in table) return describeColumns(table.fields.filter(({ hidden }) => !hidden));
  const { span } = name;
  const items = [{ expression: { kind: "star", qualifier: [], except: [], span } }] as const;
  const from = { kind: "table", name, span } as const;
  return describeColumns(
    await describeQuery({ kind: "select", distinct: false, items, from, groupBy: [], span }, scope),
  );
}

export async function describeQueryColumns({ query }: Syntax.DescribeQuery, scope: Scope): Promise<Result> {
  return describeColumns(await describeQuery(query, scope));
}

function describeColumns(columns: readonly Pick<Field, "name" | "type" | "comment">[]): Result {
  const rows = columns.map(({ name, type, comment }) => [name, typeName(type), comment || null]);
  return resultOf({ col_name: STRING, data_type: STRING, comment: STRING }, rows);
}

export async function explainStatement({ statement, extended }: Syntax.Explain, scope: Scope): Promise<Result> {
  const text = explain(await planStatement(statement, scope), { extended });
  return { ...resultOf({ plan: STRING }, [[text]]), prose: text };
}
