import { settingValue, type TableStatistics } from "@tindra/core";
import { unlessAborted } from "@tindra/tikv";
import { AUTO_LOAD_STATISTICS } from "../access/settings.ts";
import { visibleColumns } from "../schema/columns.ts";
import type { Target } from "../statement.ts";
import { estimatorOf } from "./estimator.ts";

/** What the planner sees of them. Making it reads nothing. */
export function tableStatistics(target: Target): TableStatistics {
  const { statement, stored, partitions } = target;
  const columns = visibleColumns(stored.info);
  return {
    async load(tested) {
      if (!settingValue(statement.settings, AUTO_LOAD_STATISTICS)) return;
      const known = statement.statistics.of(stored.info, statement.isPast);
      const wanted = tested.map((field) => columns[field]!);
      await unlessAborted(known.load(target, wanted), statement.signal);
    },
    get rows() {
      const estimator = estimatorOf(target);
      return estimator.rows && partitions ? estimator.rowsIn(partitions) : estimator.rows;
    },
    field(field) {
      const [estimator, column] = [estimatorOf(target), columns[field]!];
      const values = estimator.valuesOf(column);
      return values && { ...values, measure: (conditions) => estimator.measure(column, conditions) };
    },
  };
}
