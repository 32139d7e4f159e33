export { sparkCatalog } from "./catalog.ts";
export { defineSource, type SourceDefinition } from "./source.ts";
