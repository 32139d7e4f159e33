/** Random writes to the table `$t`: one statement for Tindra, and those that do the same in TiDB. */
import { randomValue } from "./tables.ts";

/** The last tag has no range partition. */
const TAGS = 30;

function newRows(random, { columns }) {
  const given = columns.filter(({ isRequired }) => isRequired || random.chance(0.9));
  const rows = random.list(1 + random.below(5), () => [
    random.below(TAGS),
    ...given.map((column) => randomValue(random, column)),
  ]);
  return `$t (${["tag", ...given.map(({ name }) => name)].join(", ")}) VALUES (${rows.map((row) => row.join(", ")).join("), (")})`;
}

function condition(random) {
  const tag = random.below(TAGS);
  return random.pick([
    `tag = ${tag}`,
    `tag BETWEEN ${tag} AND ${tag + 5}`,
    `tag % 4 = ${tag % 4} AND c0 IS NOT NULL`,
    "tag IN (SELECT top FROM (SELECT max(tag) AS top FROM $t) AS tops)",
  ]);
}

/** Key columns get constants only: with others, TiDB's verdict depends on the order in which it meets the rows. */
function assignments(random, { columns }) {
  const chosen = columns.filter(() => random.chance(0.3));
  const constants = chosen.map(
    (column) => `${column.name} = ${random.chance(0.1) && !column.isRequired ? "NULL" : random.pick(column.good)}`,
  );
  const moved = random.chance(0.25) ? [`tag = ${random.below(TAGS)}`] : [];
  const counted = constants.length + moved.length === 0 || random.chance(0.5) ? ["hits = hits + 1"] : [];
  return [...constants, ...moved, ...counted].join(", ");
}

export function randomWrite(random, table) {
  const alike = (sql) => ({ ours: sql, theirs: [sql] });
  const draw = random.below(100);
  if (draw < 35) return alike(`INSERT INTO ${newRows(random, table)}`);
  if (draw < 60) return alike(`REPLACE INTO ${newRows(random, table)}`);
  if (draw < 82) return alike(`UPDATE $t SET ${assignments(random, table)} WHERE ${condition(random)}`);
  if (draw < 92) return alike(`DELETE FROM $t WHERE ${condition(random)}`);
  if (draw < 97) {
    const names = table.columns.map(({ name }) => name).join(", ");
    return alike(`INSERT INTO $t SELECT (tag + 7) % ${TAGS}, hits, ${names} FROM $t WHERE ${condition(random)}`);
  }
  const rows = newRows(random, table);
  return { ours: `INSERT OVERWRITE ${rows}`, theirs: ["DELETE FROM $t", `INSERT INTO ${rows}`] };
}
