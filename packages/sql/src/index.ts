export type { Parameters } from "./cursor.ts";
export { tooComplex } from "./limits.ts";
export { loadMysqlParser, type MysqlParser } from "./mysql/parser.ts";
export { parse } from "./parse.ts";
export { type Script, splitScript } from "./script.ts";
export type * as Syntax from "./tree/index.ts";
