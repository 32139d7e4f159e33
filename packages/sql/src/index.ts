export type * as Syntax from "./tree/index.ts";
