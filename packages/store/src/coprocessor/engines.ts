/** What TiFlash 6.5 lacks of the things that TiKV 6.5 has. Neither is given anything that `signatures/` does not list. */
import { type FieldType, fieldTypeName, Tp } from "@tindra/tidb-codec";
import { type Engine, refusal } from "./types.ts";

const NOT_IN_TIFLASH = /^(NullEQ.*|(In|CaseWhen|Coalesce)Duration|IntDivideInt|Substring3Args)$/;

export function assertHasFunction(engine: Engine, name: string): void {
  if (engine === "tiflash" && NOT_IN_TIFLASH.test(name)) throw refusal(`TiFlash has no function ${name}`);
}

export function assertComputesWith(engine: Engine, type: FieldType): void {
  if (engine === "tiflash" && (type.tp === Tp.enum || type.tp === Tp.bit)) {
    throw refusal(`TiFlash does not compute with ${fieldTypeName(type)}`);
  }
}
