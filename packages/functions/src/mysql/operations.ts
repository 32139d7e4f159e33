/** What the text that TiDB stores needs, and no function of Spark's gives. Users' SQL cannot name these. */
import type { Operation } from "../definition.ts";

export const MYSQL_OPERATIONS: readonly Operation[] = [];
