import { type ErrorCode, TindraError } from "@tindra/core";
import type { Connection, QueryError } from "mysql2/promise";
import { quoteText } from "./quote.ts";

const CONNECT_TIMEOUT_MS = 5000;

/** Our quoting doubles backslashes. */
const SESSION = "SET sql_mode = REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', ''), time_zone = ";

/** MySQL's error numbers, where Spark has the condition. */
const CONDITIONS: Readonly<Record<number, ErrorCode>> = {
  1007: "SCHEMA_ALREADY_EXISTS",
  1008: "SCHEMA_NOT_FOUND",
  1049: "SCHEMA_NOT_FOUND",
  1050: "TABLE_OR_VIEW_ALREADY_EXISTS",
  1051: "TABLE_OR_VIEW_NOT_FOUND",
  1054: "COLUMN_NOT_FOUND",
  1060: "COLUMN_ALREADY_EXISTS",
  1062: "DUPLICATE_KEY",
  // It is a column's too, but those are looked for before the statement is sent.
  1091: "INDEX_NOT_FOUND",
  1146: "TABLE_OR_VIEW_NOT_FOUND",
  1505: "PARTITIONS_NOT_FOUND",
  1735: "PARTITIONS_NOT_FOUND",
};

/** A bad name, size, default, key or partition. */
const DEFINITION_ERRORS = [
  1059, 1061, 1063, 1067, 1068, 1069, 1070, 1071, 1072, 1074, 1075, 1089, 1090, 1097, 1101, 1102, 1103, 1113, 1115,
  1117, 1166, 1170, 1171, 1253, 1273, 1280, 1291, 1294, 1367, 1425, 1426, 1427, 1439, 1481, 1484, 1486, 1488, 1491,
  1492, 1493, 1495, 1499, 1500, 1503, 1504, 1517, 1563, 1564, 1566, 1652, 1653, 1654, 1659, 1697, 1818, 3013, 3152,
  3505, 3855, 8200, 8216, 8264,
];

export type Endpoint = Readonly<{
  host: string;
  port: number;
  user: string;
  password: string;
  /** Of the zone that TIMESTAMP values are written in. 0 unless set. */
  utcOffsetMinutes?: number;
}>;

/** Runs one statement on a connection of its own. Aborting stops the wait; the server may still finish the work. */
export async function execute(endpoint: Endpoint, statement: string, signal: AbortSignal): Promise<void> {
  const connection = await connect(endpoint);
  let stop = (): void => undefined;
  const aborted = new Promise<void>((resolve) => signal.addEventListener("abort", (stop = () => resolve())));
  try {
    await connection.query(SESSION + quoteText(zoneName(endpoint.utcOffsetMinutes ?? 0)));
    signal.throwIfAborted();
    await Promise.race([connection.query(statement), aborted]);
    signal.throwIfAborted();
  } catch (error) {
    signal.throwIfAborted();
    const { errno = 0, message } = error as QueryError;
    const detail = `${nameOf(endpoint)} answered: ${message}`;
    const code =
      CONDITIONS[errno] ?? (DEFINITION_ERRORS.includes(errno) ? "INVALID_SCHEMA_DEFINITION" : "SQL_ENDPOINT_ERROR");
    throw new TindraError(code, detail, { cause: error });
  } finally {
    signal.removeEventListener("abort", stop);
    connection.destroy();
  }
}

async function connect(endpoint: Endpoint): Promise<Connection> {
  const { host, port, user, password } = endpoint;
  const { createConnection } = await import("mysql2/promise");
  try {
    return await createConnection({
      host,
      port,
      user,
      password,
      charset: "utf8mb4_bin",
      connectTimeout: CONNECT_TIMEOUT_MS,
    });
  } catch (error) {
    const { code, message } = error as QueryError;
    const detail = `Cannot log in to ${nameOf(endpoint)} as ${user}: ${message || code}`;
    throw new TindraError("SQL_ENDPOINT_UNREACHABLE", detail, { cause: error });
  }
}

function zoneName(offsetMinutes: number): string {
  const fields = [Math.trunc(offsetMinutes / 60), offsetMinutes % 60];
  return (offsetMinutes < 0 ? "-" : "+") + fields.map((field) => String(Math.abs(field)).padStart(2, "0")).join(":");
}

function nameOf({ host, port }: Endpoint): string {
  return `${host}:${port}`;
}
