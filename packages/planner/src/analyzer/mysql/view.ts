/** Views that a database stores. */
import { BIGINT, type Expression, isInteger, type Span, TindraError, type View } from "@tindra/core";
import { coerce } from "@tindra/functions";
import { named, project } from "../../logical/build.ts";
import type { Environment } from "../environment.ts";
import type { StoredView } from "../load.ts";
import { quoted } from "../names.ts";
import { analyzeQuery } from "../query.ts";
import type { Relation } from "../scope.ts";
import { settled } from "./convert.ts";
import { traitsOf } from "./traits.ts";

/** Faults of the text itself. Others, such as a store that is down, are no fault of the view's. */
const SQL_STATE_CLASSES = ["0A", "42", "54"];

export function analyzeStoredView(
  { view, query, sources }: StoredView,
  environment: Environment,
  span: Span,
): Relation {
  try {
    const mysql = { defaultCollation: view.defaultCollation };
    const { plan, columns } = analyzeQuery(query, {
      ...environment,
      sources,
      mysql,
      commonTables: new Map(),
      outer: undefined,
    });
    if (columns.length !== view.columns.length) {
      throw new TindraError(
        "NUM_COLUMNS_MISMATCH",
        `It lists ${view.columns.length} columns, but gives ${columns.length}.`,
      );
    }
    const relation = {
      plan,
      columns: columns.map(({ attribute }, index) => ({ attribute, name: view.columns[index]!, qualifier: view.name })),
    };
    return environment.mysql ? relation : asShown(relation);
  } catch (error) {
    throw blameView(view, error, span);
  }
}

/** Says which view is at fault, and points at its use, since its text is not in the statement. */
export function blameView({ name }: View, error: unknown, span: Span): unknown {
  if (!(error instanceof TindraError) || !SQL_STATE_CLASSES.includes(error.sqlState.slice(0, 2))) {
    const isInner = error instanceof TindraError && error.code === "INVALID_VIEW_TEXT";
    return isInner
      ? new TindraError(error.code, `The view ${quoted(...name)} reads another. ${error.detail}`, { span })
      : error;
  }
  if (error.code === "UNSUPPORTED_FEATURE") {
    const advice = "Query the view through TiDB, or write its query in Spark SQL.";
    const detail = `The view ${quoted(...name)} cannot be read here. ${error.detail.replace(` ${advice}`, "")} ${advice}`;
    return new TindraError(error.code, detail, { span });
  }
  const detail = `The view ${quoted(...name)} cannot be resolved. ${error.detail} Check it in TiDB, and replace it if what it reads has changed.`;
  return new TindraError("INVALID_VIEW_TEXT", detail, { span });
}

/** What TiDB would send: conditions as integers, and quotients rounded. Another view gets the values as they are. */
function asShown({ plan, columns }: Relation): Relation {
  const shown = (value: Expression): Expression =>
    isInteger(value.type) || (value.type.kind === "boolean" && !traitsOf(value).standsFor)
      ? coerce(value, BIGINT)
      : settled(value);
  const items = columns.map(({ name, attribute }) => named(name, shown(attribute)));
  const unique = [...new Map(items.map((item) => [item.attribute.id, item])).values()];
  return {
    plan: project(plan, unique),
    columns: columns.map((column, index) => ({ ...column, attribute: items[index]!.attribute })),
  };
}
