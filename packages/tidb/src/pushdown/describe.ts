/** Renders a pushdown for EXPLAIN, in TiDB's words. */
import { call, type Description, type Expression } from "@tindra/core";
import type { Pushdown } from "./decide.ts";
import type { Reduction } from "./reduction.ts";

type Detail = Description["details"][number];

export function describePushdown(table: string, { keys, filters, reduction, reductionRefusal }: Pushdown): Description {
  const selection = filters.map(({ offered }) => offered).filter((filter) => !keys.filters.includes(filter));
  const details: Detail[] = [
    { label: "RangeFilter", items: keys.filters },
    { label: "Selection", items: selection },
    ...(reduction ? describeReduction(reduction.offered) : []),
    { label: "Not reduced", items: reductionRefusal ? [reductionRefusal] : [] },
  ];
  return { title: `TiKV TableReader ${table}`, details: details.filter(({ items }) => items.length > 0) };
}

function describeReduction(reduction: Reduction): Detail[] {
  if (reduction.kind === "aggregate") {
    const aggregates = reduction.aggregates.map(({ name, argument, attribute }): Expression | string =>
      argument ? call(name, [argument], attribute.type) : `${name}(*)`,
    );
    return [
      { label: "Aggregates", items: aggregates },
      { label: "Group By", items: reduction.keys.map(({ expression }) => expression) },
    ];
  }
  const orders = reduction.kind === "top" ? reduction.orders : [];
  return [
    {
      label: "Order By",
      items: orders.map(({ expression, descending }) =>
        descending ? call("desc", [expression], expression.type) : expression,
      ),
    },
    { label: "Limit", items: [String(reduction.count)] },
  ];
}
