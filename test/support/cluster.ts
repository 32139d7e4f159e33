/** The cluster that the environment names. Without one, these fail: a cluster test never passes by being skipped. */
import { type Connection, createConnection } from "mysql2/promise";
import type { ConnectOptions } from "tindra";

function address(variable: string): string {
  const value = process.env[variable];
  if (value) return value;
  throw new Error(`Set ${variable} to the HOST:PORT of a test cluster. docs/testing.md says how to start one.`);
}

export function pdAddress(): string {
  return address("TINDRA_TEST_PD");
}

export function tidbAddress(): Readonly<{ host: string; port: number }> {
  const { hostname, port } = new URL(`mysql://${address("TINDRA_TEST_TIDB")}`);
  return { host: hostname, port: Number(port) };
}

/** Options with TiDB's address too, which DDL needs. */
export function clusterOptions(conf: Readonly<Record<string, string>> = {}): ConnectOptions {
  const { host, port } = tidbAddress();
  const tidb = { "spark.tispark.tidb.addr": host, "spark.tispark.tidb.port": port, "spark.tispark.tidb.user": "root" };
  return { pd: [pdAddress()], conf: { ...tidb, ...conf } };
}

/** TiDB itself, giving numbers and dates as exact text. */
export function connectToTidb(): Promise<Connection> {
  const exact = { supportBigNumbers: true, bigNumberStrings: true, dateStrings: true, jsonStrings: true };
  return createConnection({ ...tidbAddress(), user: "root", ...exact });
}
