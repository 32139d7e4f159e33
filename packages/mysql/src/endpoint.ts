import { type ErrorCode, TindraError } from "@tindra/core";
import type { Connection, QueryError } from "mysql2/promise";

const CONNECT_TIMEOUT_MS = 5000;

/** Our quoting doubles backslashes, and our timestamps are in UTC. */
const SESSION = "SET sql_mode = REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', ''), time_zone = '+00:00'";

/** MySQL's error numbers, where Spark has the condition. */
const CONDITIONS: Readonly<Record<number, ErrorCode>> = {
  1007: "SCHEMA_ALREADY_EXISTS",
  1008: "SCHEMA_NOT_FOUND",
  1049: "SCHEMA_NOT_FOUND",
  1050: "TABLE_OR_VIEW_ALREADY_EXISTS",
  1051: "TABLE_OR_VIEW_NOT_FOUND",
  1060: "COLUMN_ALREADY_EXISTS",
};

export type Endpoint = Readonly<{ host: string; port: number; user: string; password: string }>;

/** Runs one statement on a connection of its own. Aborting stops the wait; the server may still finish the work. */
export async function execute(endpoint: Endpoint, statement: string, signal: AbortSignal): Promise<void> {
  const connection = await connect(endpoint);
  let stop = (): void => undefined;
  const aborted = new Promise<void>((resolve) => signal.addEventListener("abort", (stop = () => resolve())));
  try {
    await connection.query(SESSION);
    signal.throwIfAborted();
    await Promise.race([connection.query(statement), aborted]);
    signal.throwIfAborted();
  } catch (error) {
    signal.throwIfAborted();
    const { errno = 0, message } = error as QueryError;
    const detail = `${nameOf(endpoint)} answered: ${message}`;
    throw new TindraError(CONDITIONS[errno] ?? "SQL_ENDPOINT_ERROR", detail, { cause: error });
  } finally {
    signal.removeEventListener("abort", stop);
    connection.destroy();
  }
}

async function connect(endpoint: Endpoint): Promise<Connection> {
  const { createConnection } = await import("mysql2/promise");
  try {
    return await createConnection({ ...endpoint, charset: "utf8mb4_bin", connectTimeout: CONNECT_TIMEOUT_MS });
  } catch (error) {
    const { code, message } = error as QueryError;
    const detail = `Cannot log in to ${nameOf(endpoint)} as ${endpoint.user}: ${message || code}`;
    throw new TindraError("SQL_ENDPOINT_UNREACHABLE", detail, { cause: error });
  }
}

function nameOf({ host, port }: Endpoint): string {
  return `${host}:${port}`;
}
