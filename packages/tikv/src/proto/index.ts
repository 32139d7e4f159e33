/** The messages and services of proto/, for both ends of a connection. */
export * from "../byte-list.ts";
export * from "./generated/index.ts";
export * as health from "./health.ts";
export type { Init, Message, Method } from "./wire.ts";
