/** Random tables and queries in the SQL that Spark and DuckDB read alike. No query can overflow or fail. */

type Scope = readonly string[];

export const TABLES = [
  { name: "loose", definition: "a INT, b INT, c INT", rows: 9 },
  { name: "keyed", definition: "a INT PRIMARY KEY, b INT, c INT NOT NULL", rows: 6 },
  { name: "paired", definition: "a INT, b INT, c INT, PRIMARY KEY (a, b)", rows: 8 },
  { name: "sparse", definition: "a INT, b INT NOT NULL, c INT", rows: 2 },
  { name: "vacant", definition: "a INT, b INT, c INT", rows: 0 },
];

const COLUMNS = ["a", "b", "c"];

export class Generator {
  #state: number;
  #aliases = 0;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1) >>> 0;
  }

  /** Statements that create and fill the tables. */
  setUp(): string[] {
    return TABLES.flatMap(({ name, definition, rows }) => {
      const cell = (column: string, row: number): number | string => {
        if (name === "keyed" && column === "a") return row;
        if (name === "paired" && column !== "c") return column === "a" ? row >> 1 : row % 3;
        return !definition.includes(`${column} INT NOT NULL`) && this.#chance(0.2) ? "NULL" : this.#below(5);
      };
      const values = Array.from({ length: rows }, (_, row) => `(${COLUMNS.map((column) => cell(column, row))})`);
      return [`CREATE TABLE ${name} (${definition})`, ...(rows > 0 ? [`INSERT INTO ${name} VALUES ${values}`] : [])];
    });
  }

  query(): string {
    this.#aliases = 0;
    if (!this.#chance(0.1)) return this.#query(3, 2, []);
    const [sql, scope] = ["common p LEFT JOIN common q ON p.a = q.b", ["p.a", "p.c", "q.b", "q.c"]];
    return `WITH common AS (${this.#query(3, 1, [])}) SELECT ${scope} FROM ${sql} WHERE ${this.#condition(scope, 1)}`;
  }

  #below(bound: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.#state / 2 ** 32) * bound);
  }

  #chance(probability: number): boolean {
    return this.#below(1000) < probability * 1000;
  }

  #pick<T>(items: readonly T[]): T {
    return items[this.#below(items.length)]!;
  }

  #oneOf(...makers: (() => string)[]): string {
    return this.#pick(makers)();
  }

  /** Its columns are named a, b and c. `depth` bounds its subqueries, which may read `outer`. */
  #query(width: number, depth: number, outer: Scope): string {
    if (depth > 0 && this.#chance(0.1)) {
      const operator = this.#pick(["UNION ALL", "UNION", "INTERSECT", "EXCEPT"]);
      return `(${this.#query(width, depth - 1, outer)}) ${operator} (${this.#query(width, depth - 1, outer)})`;
    }
    const sql = this.#select(width, depth, outer, this.#pick(["rows", "rows", "rows", "groups", "total"]));
    if (outer.length > 0 || !this.#chance(0.1)) return sql;
    const order = COLUMNS.slice(0, width).map((_, index) => `${index + 1} ${this.#pick(["ASC", "DESC"])} NULLS LAST`);
    return `${sql} ORDER BY ${order} LIMIT ${this.#below(5)} OFFSET ${this.#below(2)}`;
  }

  #select(width: number, depth: number, outer: Scope, shape: string): string {
    const { sql: from, scope } = this.#from(depth, outer);
    const visible = [...scope, ...scope, ...outer];
    const conditions = [
      ...(outer.length > 0 && this.#chance(0.7) ? [this.#link(scope, outer)] : []),
      ...(this.#chance(0.6) ? [this.#condition(visible, depth)] : []),
    ];
    const rows = `FROM ${from}${conditions.length > 0 ? ` WHERE ${conditions.join(" AND ")}` : ""}`;
    const list = (item: () => string): string[] => COLUMNS.slice(0, width).map((name) => `${item()} AS ${name}`);
    if (shape === "rows")
      return `SELECT ${this.#chance(0.15) ? "DISTINCT " : ""}${list(() => this.#value(visible, depth))} ${rows}`;

    const keys = shape === "groups" ? [...new Set([this.#pick(scope), this.#pick(scope)])] : [];
    const result = (): string => (keys.length > 0 && this.#chance(0.4) ? this.#pick(keys) : this.#aggregate(scope));
    const having = this.#chance(0.3)
      ? ` HAVING ${result()} ${this.#comparison()} ${this.#value([...keys, ...outer], depth)}`
      : "";
    return `SELECT ${list(result)} ${rows}${keys.length > 0 ? ` GROUP BY ${keys}` : ""}${having}`;
  }

  #from(depth: number, outer: Scope): Readonly<{ sql: string; scope: Scope }> {
    let { sql, scope } = this.#table(depth, outer);
    for (let joins = this.#pick([0, 0, 1, 1, depth + 1]); joins > 0; joins--) {
      const right = this.#table(depth - 1, outer);
      const both = [...scope, ...right.scope];
      const type = this.#pick(["INNER", "INNER", "INNER", "LEFT", "LEFT", "RIGHT", "FULL", "SEMI", "ANTI"]);
      const extra = this.#chance(0.4)
        ? ` ${this.#pick(["AND", "AND", "OR"])} ${this.#condition(both, type === "INNER" ? depth - 1 : 0)}`
        : "";
      sql += ` ${type} JOIN ${right.sql} ON ${this.#link(scope, right.scope)}${extra}`;
      if (type !== "SEMI" && type !== "ANTI") scope = both;
    }
    return { sql, scope };
  }

  #table(depth: number, outer: Scope): Readonly<{ sql: string; scope: Scope }> {
    const alias = `t${++this.#aliases}`;
    const stored = this.#pick([...TABLES, ...TABLES.slice(0, 3), ...TABLES.slice(0, 3)]).name;
    const source =
      depth > 0 && this.#chance(0.25) ? `(${this.#query(3, depth - 1, this.#chance(0.5) ? outer : [])})` : stored;
    return { sql: `${source} ${alias}`, scope: COLUMNS.map((column) => `${alias}.${column}`) };
  }

  #comparison(): string {
    return this.#pick(["=", "<>", "<", "<=", ">", ">="]);
  }

  #link(left: Scope, right: Scope): string {
    const operator = this.#chance(0.7) ? "=" : this.#pick([this.#comparison(), "IS NOT DISTINCT FROM"]);
    return `(${this.#pick(left)} ${operator} ${this.#pick(right)})`;
  }

  #aggregate(scope: Scope): string {
    const call = this.#chance(0.2)
      ? "count(*)"
      : `${this.#pick(["count", "sum", "min", "max"])}(${this.#chance(0.3) ? "DISTINCT " : ""}${this.#pick(scope)})`;
    return this.#chance(0.15) ? `${call} FILTER (WHERE ${this.#condition(scope, 0)})` : call;
  }

  #value(scope: Scope, depth: number): string {
    const plain = (): string => (scope.length > 0 && this.#chance(0.85) ? this.#pick(scope) : String(this.#below(5)));
    if (this.#chance(0.7)) return plain();
    if (depth > 0 && this.#chance(0.5)) return `(${this.#select(1, depth - 1, this.#correlation(scope), "total")})`;
    return this.#oneOf(
      () => `(${plain()} + ${plain()})`,
      () => `coalesce(${plain()}, ${plain()})`,
      () => `CASE WHEN ${this.#condition(scope, depth)} THEN ${plain()} ELSE ${plain()} END`,
    );
  }

  #correlation(scope: Scope): Scope {
    return this.#chance(0.75) ? scope : [];
  }

  #condition(scope: Scope, depth: number): string {
    const value = (): string => this.#value(scope, depth);
    const not = this.#pick(["", "NOT "]);
    if (depth > 0 && this.#chance(0.4)) {
      return this.#oneOf(
        () => `${not}EXISTS (${this.#query(1, depth - 1, this.#correlation(scope))})`,
        () => `(${this.#value(scope, 0)} ${not}IN (${this.#query(1, depth - 1, this.#correlation(scope))}))`,
      );
    }
    return this.#oneOf(
      () => `(${value()} ${this.#comparison()} ${value()})`,
      () => `(${value()} ${this.#comparison()} ${this.#below(5)})`,
      () => `(${value()} IS ${not}NULL)`,
      () => `(${value()} ${not}IN (${this.#below(5)}, ${this.#pick(["1", "3", "NULL"])}))`,
      () => `${not}(${this.#condition(scope, depth)} ${this.#pick(["AND", "OR"])} ${this.#condition(scope, depth)})`,
    );
  }
}
