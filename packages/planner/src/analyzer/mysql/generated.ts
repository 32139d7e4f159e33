/** Virtual generated columns are computed above the scan, so every route gives the same values. */
import {
  type Attribute,
  attributesIn,
  type Expression,
  type Field,
  type LogicalPlan,
  type Named,
  passedOn,
  type Scan,
} from "@tindra/core";
import { type Table, TindraError } from "@tindra/core";
import type { MysqlParser } from "@tindra/sql";
import { computed, project } from "../../logical/build.ts";
import { type Environment, plainClause } from "../environment.ts";
import { resolve } from "../expression.ts";
import { quoted } from "../names.ts";
import type { Column } from "../scope.ts";
import { asColumnValue } from "./cast.ts";
import { reused } from "./logic.ts";

/** Gives every field, in order. A column that we cannot compute stays in the scan, which refuses to read it. */
export function withGeneratedColumns(scan: Scan, parser: MysqlParser, environment: Environment): LogicalPlan {
  const { table, output } = scan;
  const values = new Map<number, Expression>();
  const refusals = new Map<number, TindraError>();
  const columns: Column[] = output.map((attribute) => ({ attribute, name: attribute.name, qualifier: table.name }));

  const compute = (field: Field, attribute: Attribute): Expression => {
    const clause = plainClause("a generated column", columns, {
      ...environment,
      mysql: field.mysqlType,
      outer: undefined,
    });
    const lookup: typeof clause.lookup = (name) => {
      const column = clause.lookup({ ...name, parts: name.parts.slice(-1) }) as Attribute | undefined;
      return column && values.has(column.id) ? reused(values.get(column.id)!) : column;
    };
    return {
      ...asColumnValue(resolve(parser.expression(field.generated!), { ...clause, lookup }), field),
      type: attribute.type,
    };
  };

  const items = table.fields.map((field, index): Named => {
    const attribute = output[index]!;
    if (field.generated === undefined) return passedOn(attribute);
    try {
      values.set(attribute.id, compute(field, attribute));
      return computed(field.name, values.get(attribute.id)!);
    } catch (error) {
      if (!(error instanceof TindraError)) throw error;
      const detail = `The virtual column ${quoted(field.name)} cannot be computed here. ${error.detail} Leave it out, or read it through TiDB.`;
      refusals.set(index, new TindraError("UNSUPPORTED_FEATURE", detail));
      return passedOn(attribute);
    }
  });
  return project(refusals.size > 0 ? { ...scan, table: refusing(table, refusals) } : scan, items);
}

/** `refusals` is by field. */
function refusing(table: Table, refusals: ReadonlyMap<number, TindraError>): Table {
  const offer: Table["offer"] = (offered) => {
    const { scan, needed, filters } = offered;
    const read = new Set([...needed, ...attributesIn(filters).map(({ id }) => id)]);
    const refused = scan.fields.find((field, index) => refusals.has(field) && read.has(scan.output[index]!.id));
    if (refused !== undefined) throw refusals.get(refused)!;
    return table.offer(offered);
  };
  return { ...table, offer };
}
