export * from "./body.ts";
export * from "./bytes.ts";
export * from "./calendar.ts";
export * from "./int128.ts";
export { hostRoutine, routine } from "./routine.ts";
export type { Callable, HostRoutine, JsFunction, Kinds, Routine } from "./routine.ts";
export { F64, f64, I32, i32, I64, i64, load, loadSigned, select, V128 } from "./values.ts";
export type { Kind, OperandOf, ValueOf, WasmValue } from "./values.ts";
export * from "./workspace.ts";
