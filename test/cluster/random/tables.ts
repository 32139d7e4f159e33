/** Random tables in TiDB. Each has a twin without keys or partitions, which TiDB fills and answers from. */
import { randomColumn, ROW_NUMBER } from "./columns.ts";

const ROWS = 120;

const declare = ({ name, ddl, notNull }) => `${name} ${ddl} ${notNull ? "NOT NULL" : "NULL"}`;
const namesOf = (columns) => columns.map(({ name }) => name).join();

function randomPartitioning(random, columns) {
  const column = random.pick(columns.filter(({ partitionBy }) => partitionBy));
  const { name, partitionBy } = column;
  const listed = (bounds, clause) => bounds.map((bound, index) => `PARTITION p${index} ${clause(bound)}`).join();
  const range = (by, bounds) =>
    `RANGE ${by} (${listed([...bounds, "MAXVALUE"], (bound) => `VALUES LESS THAN (${bound})`)})`;
  const list = (by, groups) =>
    `LIST ${by} (${listed(groups, (group) => `VALUES IN (${group})`)}, PARTITION rest DEFAULT)`;
  const spread = (by) => `${by} PARTITIONS ${2 + random.below(4)}`;
  const [plain, byColumns] = [`(${name})`, `COLUMNS (${name})`];
  const clauses = {
    integer: [
      range(plain, [1, 3, 100]),
      range(byColumns, [0, 7]),
      list(plain, ["0, 2", "NULL, 7", "100"]),
      spread(`HASH ${plain}`),
      spread(`LINEAR HASH ${plain}`),
    ],
    text: [range(byColumns, ["'a'", "'ab'", "'z'"]), list(byColumns, ["'a', 'z'", "'ab', NULL", "''"])],
    date: [
      range(byColumns, ["'1970-01-01'", "'2020-01-01'", "'2020-03-01'"]),
      range(`(YEAR(${name}))`, [1970, 2020, 2021]),
      range(`(TO_DAYS(${name}))`, ["TO_DAYS('1970-01-01')", "TO_DAYS('2020-02-29')"]),
      list(`(MONTH(${name}))`, ["1, 2", "12"]),
      spread(`HASH (YEAR(${name}))`),
    ],
  };
  return { column, clause: `PARTITION BY ${random.pick([...clauses[partitionBy], spread(`KEY ${plain}`)])}` };
}

function randomKey(random, kind, columns, partitioning) {
  const isUnique = kind !== "KEY";
  const isGlobal = partitioning && kind === "UNIQUE KEY" && random.chance(0.3);
  const chosen = random.some(
    columns.filter(({ isKeyless }) => !isKeyless),
    1 + random.below(3),
  );
  // Without the row number most rows would be duplicates.
  const numbered = isUnique && random.chance(0.7) ? [ROW_NUMBER] : [];
  const parts = [
    ...new Set([...chosen, ...numbered, ...(isUnique && partitioning && !isGlobal ? [partitioning.column] : [])]),
  ];
  const written = parts.map((column) => {
    const isCut =
      column.prefix === "always" || (column.prefix && column !== partitioning?.column && random.chance(0.3));
    return isCut ? `${column.name}(${1 + random.below(3)})` : column.name;
  });
  if (kind === "PRIMARY KEY") for (const column of parts) column.notNull = true;
  const suffix =
    kind === "PRIMARY KEY" ? random.pick(["CLUSTERED", "CLUSTERED", "NONCLUSTERED"]) : isGlobal ? "GLOBAL" : "";
  return { parts, sql: `${kind} (${written}) ${suffix}` };
}

function insertRows(random, table, first, count) {
  const stored = table.columns.filter(({ isVirtual }) => !isVirtual);
  const value = (column, row) =>
    column === ROW_NUMBER ? first + row : !column.notNull && random.chance(0.15) ? "NULL" : random.pick(column.values);
  const rows = random.list(count, (row) => `(${stored.map((column) => value(column, row))})`);
  return `INSERT IGNORE INTO ${table.name} (${namesOf(stored)}) VALUES ${rows}`;
}

/** Changes a table that already has rows. */
function randomAlteration(random, table, options) {
  const name = `c${table.columns.length}_added`;
  const unkeyed = table.columns.filter(
    (column) => column !== ROW_NUMBER && !table.keys.flat().includes(column) && column !== table.partitionedBy,
  );
  const victim = random.pick(unkeyed);
  const add = (column, rest) => {
    table.columns.push(column);
    return `ADD COLUMN ${name} ${column.ddl} ${rest}`;
  };
  const choice = random.below(5);
  if (choice === 0 && victim) {
    table.columns = table.columns.filter((column) => column !== victim);
    return `DROP COLUMN ${victim.name}`;
  }
  if (choice === 1 && victim && /^(TINY|SMALL|MEDIUM)?INT$/.test(victim.ddl))
    return `MODIFY ${declare({ ...victim, ddl: "BIGINT" })}`;
  if (choice === 2) return add({ ...ROW_NUMBER, name, isVirtual: true }, "AS (n * 2 - 7) VIRTUAL");
  const column = randomColumn(random, name, { ...options, oddValues: false });
  const hasDefault = !/^(TEXT|BLOB|JSON|VECTOR)/.test(column.ddl) && random.chance(0.7);
  column.notNull &&= !column.isKeyless;
  return add(
    column,
    `${column.notNull ? "NOT NULL" : "NULL"} ${hasDefault ? `DEFAULT ${random.pick(column.values)}` : ""}`,
  );
}

/** With `isPlain` it has only what the embedded store has too: no partitions, and no change after it was made. */
export async function createRandomTable(random, tidb, name, options) {
  const columns = [
    ROW_NUMBER,
    ...random.list(3 + random.below(5), (index) => randomColumn(random, `c${index}`, options)),
  ];
  const partitioning = !options.isPlain && random.chance(0.35) ? randomPartitioning(random, columns) : undefined;
  const kinds = [
    ...(random.chance(0.75) ? ["PRIMARY KEY"] : []),
    ...random.list(1 + random.below(3), () => random.pick(["KEY", "KEY", "UNIQUE KEY"])),
  ];
  const keys = kinds.map((kind) => randomKey(random, kind, columns, partitioning));
  const definition = `CREATE TABLE ${name} (${[...columns.map(declare), ...keys.map(({ sql }) => sql)].join(", ")}) ${partitioning?.clause ?? ""}`;
  const table = {
    name,
    columns,
    keys: keys.map(({ parts }) => parts),
    partitionedBy: partitioning?.column,
    statements: [],
  };
  const run = (sql) => {
    if (!sql.startsWith("INSERT")) table.statements.push(sql);
    return tidb(sql);
  };

  await run(definition);
  await run(insertRows(random, table, 0, ROWS));
  if (!options.isPlain && random.chance(0.6)) {
    await run(`ALTER TABLE ${name} ${randomAlteration(random, table, options)}`);
    await run(insertRows(random, table, ROWS, ROWS / 4));
  }
  await run(`DELETE FROM ${name} USE INDEX () WHERE n % 17 = 3`);
  await run(`ALTER TABLE ${name} SET TIFLASH REPLICA 1`);
  if (random.chance(0.5)) await run(`ANALYZE TABLE ${name}`);
  if (!options.isPlain) await tidb(`CREATE VIEW ${name}_view AS SELECT * FROM ${name}`);
  return { ...table, hasView: !options.isPlain, ...(await createTwin(tidb, table)) };
}

async function createTwin(tidb, { name, columns }) {
  const inSchema = "FROM information_schema.partitions WHERE table_schema = database() AND table_name = ?";
  const partitions = (await tidb(`SELECT partition_name ${inSchema}`, [name])).flatMap(
    ([partition]) => partition ?? [],
  );
  await tidb(
    `CREATE TABLE ${name}_twin (part VARCHAR(9), ${columns.map((column) => `${column.name} ${column.twin} NULL`)})`,
  );
  const read = columns.map((column) => column.read(column.name));
  for (const part of partitions.length > 0 ? partitions : [""]) {
    const source = `${name} ${part && `PARTITION (${part})`} USE INDEX ()`;
    await tidb(`INSERT INTO ${name}_twin SELECT '${part}', ${read} FROM ${source}`);
  }
  const rows = await tidb(`SELECT ${namesOf(columns)} FROM ${name}_twin ORDER BY n`);
  return { partitions, rows: rows.map((row) => new Map(columns.map((column, index) => [column, row[index]]))) };
}
