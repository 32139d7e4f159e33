export * from "./physical/plan.ts";
