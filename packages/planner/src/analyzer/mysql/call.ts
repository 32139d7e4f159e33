import { type Expression, unsupported } from "@tindra/core";
import type { Clause } from "../environment.ts";

export function resolveMysqlCall({ name }: Readonly<{ name: string }>, _clause: Clause): Expression {
  throw unsupported(`MySQL's ${name.toUpperCase()}`);
}
