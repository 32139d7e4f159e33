import { ROW_NUMBER } from "./columns.ts";
import { areAlike, Expressions } from "./expressions.ts";

/**
 * A random query in Spark's dialect over the tables, or in TiDB's over their twins. An output `isAnyEqual` if it may
 * be any of the values that its collation holds equal.
 */
export function randomQuery(random, isSpark, tables) {
  const [t, u] = ["t", "u"].map((alias) => new Expressions(random, isSpark, random.pick(tables), alias));
  const from = `FROM ${source(t)}`;
  const where = random.chance(0.9) ? `WHERE ${t.condition()}` : "";
  const n = t.reference(ROW_NUMBER);
  const anyEqual = (value) => ({ ...value, isAnyEqual: true });
  const several = (make) => random.list(1 + random.below(3), make);
  const select = (outputs, rest, isOrdered = false) => ({
    sql: `SELECT ${outputs.map(({ sql }) => sql).join(", ")} ${rest}`,
    outputs,
    isOrdered,
  });
  const limit = `LIMIT ${1 + random.below(12)}`;

  const everything = () =>
    select(
      t.table.columns.map((column) => t.reference(column)),
      `${from} ${where}`,
    );
  const some = () =>
    select(
      several(() => t.value()),
      `${from} ${where}`,
    );
  const covered = () => {
    const keyOnly = new Expressions(random, isSpark, narrowed(t.table, random.pick(t.table.keys)), "t");
    return select(
      several(() => keyOnly.column()),
      `${from} WHERE ${keyOnly.condition(1)}`,
    );
  };
  const total = () =>
    select(
      several(() => anyEqual(t.aggregate())),
      `${from} ${where}`,
    );
  const groups = () => {
    const keys = random.list(1 + random.below(2), () => anyEqual(t.value()));
    return select(
      [...keys, ...several(() => anyEqual(t.aggregate()))],
      `${from} ${where} GROUP BY ${keys.map((_, index) => index + 1)}`,
    );
  };
  const topRows = () =>
    select([n, t.value()], `${from} ${where} ORDER BY ${several(() => t.order(t.value()))}, t.n ${limit}`, true);
  const topValues = () => {
    const column = anyEqual(t.column());
    return select([column], `${from} ${where} ORDER BY ${t.order(column)} ${limit}`, true);
  };
  const counted = () =>
    select([{ family: "integer", sql: "count(*)" }], `FROM (SELECT t.n ${from} ${where} ${limit}) s`);
  const joined = () => {
    const left = t.column();
    const right = u.column((column) => areAlike(column, left));
    const [a, b] = right ? [left.sql, right.sql] : ["t.n", "u.n"];
    const sums = ["count(*)", "sum(t.n)", "sum(u.n)"].map((sql) => ({ family: "integer", sql }));
    const filter = u.column(({ name }) => name !== "n") ?? u.reference(ROW_NUMBER);
    const other = `${filter.sql} <= ${u.literal(filter)}`;
    if (random.chance(0.6))
      return select(
        sums,
        `${from} ${random.pick(["", "LEFT"])} JOIN ${source(u)} ON ${a} = ${b} AND ${other} ${where}`,
      );
    return select(
      [n],
      `${from} WHERE ${a} ${random.pick(["", "NOT"])} IN (SELECT ${b} FROM ${source(u)} WHERE ${other})`,
    );
  };
  return random.pick([
    everything,
    everything,
    some,
    covered,
    covered,
    total,
    groups,
    topRows,
    topValues,
    counted,
    joined,
  ])();
}

function source({ random, isSpark, table: { name, partitions, hasView }, alias }) {
  const chosen = partitions.length > 0 && random.chance(0.15) ? random.some(partitions, 2) : undefined;
  const isView = hasView && random.chance(0.1);
  if (isSpark) return `${chosen ? `${name} PARTITION (${chosen})` : isView ? `${name}_view` : name} ${alias}`;
  return `${chosen ? `(SELECT * FROM ${name}_twin WHERE part IN (${chosen.map((each) => `'${each}'`)}))` : `${name}_twin`} ${alias}`;
}

function narrowed(table, key) {
  return { ...table, columns: key, keys: [key], partitionedBy: undefined };
}
