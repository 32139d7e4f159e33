export { type ErrorCode, TindraError } from "@tindra/core";
export type * from "./api.ts";
export { connect } from "./connection.ts";
