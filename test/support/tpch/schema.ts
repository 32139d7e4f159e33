/** TPC-H's tables with their primary keys, in DDL that Tindra, TiDB and DuckDB all take. */
import { join } from "node:path";
import type { Connection } from "tindra";
import { tpchData } from "../judges.ts";

export type TpchTable = Readonly<{ name: string; key: string; columns: readonly string[] }>;

const MONEY = "DECIMAL(15,2)";

function table(name: string, key: string, columns: string): TpchTable {
  return { name, key, columns: columns.split(/,\s+/) };
}

export const TABLES: readonly TpchTable[] = [
  table("region", "r_regionkey", "r_regionkey INT, r_name CHAR(25), r_comment VARCHAR(152)"),
  table("nation", "n_nationkey", "n_nationkey INT, n_name CHAR(25), n_regionkey INT, n_comment VARCHAR(152)"),
  table(
    "supplier",
    "s_suppkey",
    `s_suppkey BIGINT, s_name CHAR(25), s_address VARCHAR(40), s_nationkey INT, s_phone CHAR(15), s_acctbal ${MONEY},
     s_comment VARCHAR(101)`,
  ),
  table(
    "customer",
    "c_custkey",
    `c_custkey BIGINT, c_name VARCHAR(25), c_address VARCHAR(40), c_nationkey INT, c_phone CHAR(15), c_acctbal ${MONEY},
     c_mktsegment CHAR(10), c_comment VARCHAR(117)`,
  ),
  table(
    "part",
    "p_partkey",
    `p_partkey BIGINT, p_name VARCHAR(55), p_mfgr CHAR(25), p_brand CHAR(10), p_type VARCHAR(25), p_size INT,
     p_container CHAR(10), p_retailprice ${MONEY}, p_comment VARCHAR(23)`,
  ),
  table(
    "partsupp",
    "ps_partkey, ps_suppkey",
    `ps_partkey BIGINT, ps_suppkey BIGINT, ps_availqty INT, ps_supplycost ${MONEY}, ps_comment VARCHAR(199)`,
  ),
  table(
    "orders",
    "o_orderkey",
    `o_orderkey BIGINT, o_custkey BIGINT, o_orderstatus CHAR(1), o_totalprice ${MONEY}, o_orderdate DATE,
     o_orderpriority CHAR(15), o_clerk CHAR(15), o_shippriority INT, o_comment VARCHAR(79)`,
  ),
  table(
    "lineitem",
    "l_orderkey, l_linenumber",
    `l_orderkey BIGINT, l_partkey BIGINT, l_suppkey BIGINT, l_linenumber INT, l_quantity ${MONEY},
     l_extendedprice ${MONEY}, l_discount ${MONEY}, l_tax ${MONEY}, l_returnflag CHAR(1), l_linestatus CHAR(1),
     l_shipdate DATE, l_commitdate DATE, l_receiptdate DATE, l_shipinstruct CHAR(25), l_shipmode CHAR(10),
     l_comment VARCHAR(44)`,
  ),
];

export function createTableSql({ name, key, columns }: TpchTable): string {
  return `CREATE TABLE ${name} (${columns.map((column) => `${column} NOT NULL`).join(", ")}, PRIMARY KEY (${key}))`;
}

export function csvPath({ name }: TpchTable, scale: number): string {
  return join(tpchData(scale), `${name}.csv`);
}

export function csvViewSql(view: string, table: TpchTable, scale: number): string {
  const columns = table.columns.map((column) => column.replace(/(VAR)?CHAR\(\d+\)/, "STRING"));
  const path = csvPath(table, scale).replace(/['\\]/g, "\\$&");
  return `CREATE TEMPORARY VIEW ${view} (${columns.join(", ")}) USING csv OPTIONS (path '${path}', header 'true')`;
}

/** Creates the table in the current database and fills it from its CSV file. */
export async function loadTable(db: Connection, table: TpchTable, scale: number): Promise<void> {
  await db.sql(createTableSql(table));
  await db.sql(csvViewSql(`${table.name}_csv`, table, scale));
  await db.sql(`INSERT INTO ${table.name} SELECT * FROM ${table.name}_csv`);
}
