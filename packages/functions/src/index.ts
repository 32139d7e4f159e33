export { AGGREGATES, EXAMPLE_ROWS } from "./aggregates.ts";
export { assignTo, castExpression, coerce } from "./cast/typing.ts";
export * from "./compile/datum.ts";
export * from "./compile/order.ts";
export type * from "./definition.ts";
export * from "./registry.ts";
export { notDistinct } from "./scalar/comparison.ts";
export { commonType } from "./typing/coercion.ts";
export { parseMysqlTime } from "./mysql/time-text.ts";
