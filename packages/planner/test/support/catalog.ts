/** A catalog of tables that have a schema and statistics, but no rows. */
import { parse } from "@tindra/sql";

const takeNothing = ({ filters }) => ({ verdicts: filters.map(() => ({ kind: "unsupported", reason: "no filters" })) });

/** `columns` is as in a view's definition. `answer` takes an offer and gives the verdicts, and perhaps `reduced`. */
export function table(name, columns, { keys = [], rows = undefined, statistics = {}, answer = takeNothing } = {}) {
  const fields = parse(`CREATE TEMP VIEW v (${columns}) USING none`).columns;
  const indexOf = (column) => fields.findIndex((field) => field.name === column);
  return {
    name: ["main", "db", name],
    fields,
    uniqueKeys: keys.map((key) => key.split(", ").map(indexOf)),
    statistics: { rows, field: (index) => statistics[fields[index].name] },
    offer(offer) {
      const { verdicts, reduced = false } = answer(offer);
      const { scan, reduction } = offer;
      const isAggregated = reduced && reduction.kind === "aggregate";
      const output = isAggregated
        ? [...reduction.keys, ...reduction.aggregates].map((each) => each.attribute)
        : scan.output;
      const details = [
        { label: "filters", items: offer.filters.filter((_, index) => verdicts[index].kind !== "unsupported") },
        { label: "reduction", items: reduced ? [reduction.kind] : [] },
      ];
      const source = { connector: "none", start: undefined, description: { title: `Read ${name}`, details } };
      return { plan: { kind: "read", source, output }, verdicts, reduced };
    },
  };
}

export function contextFor(tables, evaluate, settings = {}) {
  const snapshot = {
    databases: async () => ["db"],
    tableNames: async (database) => (database === "db" ? tables.map(({ name }) => name[2]) : undefined),
    table: async (database, name) =>
      tables.find((each) => each.name[1] === database && each.name[2] === name.toLowerCase()),
  };
  return {
    namespace: { catalog: "main", database: "db" },
    catalogs: [{ name: "main", defaultDatabase: "db" }],
    snapshot: async () => snapshot,
    views: new Map(),
    settings,
    evaluate,
    version: "0.0.0",
  };
}
