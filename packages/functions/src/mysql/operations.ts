/** What the text that TiDB stores needs, and no function of Spark's gives. Users' SQL cannot name these. */
import type { Operation } from "../definition.ts";
import { DATES } from "./dates.ts";
import { JSON_OPERATIONS } from "./json.ts";
import { NUMBERS } from "./numbers.ts";
import { TEXTS } from "./texts.ts";
import { UUIDS } from "./uuids.ts";

export const MYSQL_OPERATIONS: readonly Operation[] = [NUMBERS, TEXTS, DATES, JSON_OPERATIONS, UUIDS]
  .flat()
  .map((operation) => ({ ...operation, name: `mysql.${operation.name}` }));
