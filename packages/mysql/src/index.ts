export { type Endpoint, execute } from "./endpoint.ts";
export { renderSchemaChange } from "./schema-change.ts";
