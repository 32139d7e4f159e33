/** Two tables whose every row follows from its number, so that any answer can be checked. */
import type { Connection } from "mysql2/promise";

export const ORDERS_PER_CUSTOMER = 10;
const ROWS_PER_INSERT = 2000;
const REGIONS = 4;

export type Order = Readonly<{
  id: number;
  reference: string;
  customer: number;
  total: string;
  day: string;
  note: string | null;
}>;

export type StockItem = Readonly<{ shop: number; sku: string; quantity: number; price: string }>;

const money = (cents: number): string => (cents / 100).toFixed(2);

/** A customer's orders lie all over the table. */
export function orderAt(n: number, rows: number): Order {
  return {
    id: n,
    reference: `order-${((n * 2_654_435_761) % 2 ** 32).toString(36)}`,
    customer: n % Math.ceil(rows / ORDERS_PER_CUSTOMER),
    total: money((n * 7919) % 1_000_000),
    day: new Date(Date.UTC(2020, 0, 1 + (n % 2000))).toISOString().slice(0, 10),
    note: n % 7 === 0 ? null : `Leave parcel ${n} at the door`,
  };
}

export function stockItemAt(n: number): StockItem {
  return { shop: n % 100, sku: `sku-${n}`, quantity: n % 977, price: money((n * 31) % 100_000) };
}

/** Fills the current database, through TiDB. */
export async function createTables(tidb: Connection, rows: number): Promise<void> {
  await tidb.query(`CREATE TABLE orders (
    id BIGINT PRIMARY KEY, reference VARCHAR(20) NOT NULL, customer INT NOT NULL, total DECIMAL(12, 2), day DATE,
    note VARCHAR(60), UNIQUE KEY (reference), KEY (customer))`);
  await tidb.query(`CREATE TABLE stock (
    shop INT, sku VARCHAR(20), quantity INT, price DECIMAL(10, 2), PRIMARY KEY (shop, sku) CLUSTERED)`);
  await tidb.query("SPLIT TABLE orders BETWEEN (0) AND (?) REGIONS ?", [rows, REGIONS]);
  await fill(tidb, "orders", rows, (n) => orderAt(n, rows));
  await fill(tidb, "stock", rows, stockItemAt);
  await tidb.query("ANALYZE TABLE orders, stock");
}

async function fill(tidb: Connection, table: string, rows: number, rowAt: (n: number) => object): Promise<void> {
  for (let first = 0; first < rows; first += ROWS_PER_INSERT) {
    const length = Math.min(ROWS_PER_INSERT, rows - first);
    const values = Array.from({ length }, (_, index): unknown[] => Object.values(rowAt(first + index)));
    await tidb.query("INSERT INTO ?? VALUES ?", [table, values]);
  }
}
