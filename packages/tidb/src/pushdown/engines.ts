/** What each engine takes, in every release from 6.5 on. Both have each signature in tipb.proto but those named here. */
import { fieldTypeName, Tp } from "@tindra/tidb-codec";
import type { Engine } from "./scope.ts";
import { Refusal, type Signature, type Term } from "./term.ts";

const TIFLASH_REFUSALS: Readonly<Partial<Record<Signature, string>>> = {
  InDuration: "TiFlash has no IN for TIME",
  CaseWhenDuration: "TiFlash has no CASE for TIME",
  CoalesceDuration: "TiFlash has no coalesce for TIME",
  IntDivideInt: "TiFlash has no div",
  Substring3Args: "TiFlash has no substring of bytes",
  DivideDecimal: "TiFlash's releases round a decimal quotient differently",
  CastDecimalAsReal: "TiFlash rounds twice from DECIMAL to DOUBLE",
};

/** A server's parser stops at 100 nested messages, of which the executors take some. */
const MAX_DEPTH = 64;
/** A rule may use its argument several times, so nested calls can multiply. Constants, as in an IN list, are free. */
const MAX_FUNCTIONS = 10_000;

/** The term itself, if the engine takes it. */
export function admitted(term: Term, engine: Engine): Term {
  let functions = 0;
  const visit = (node: Term, depth: number): void => {
    if (engine === "tiflash") assertTiflashHas(node);
    if (node.kind !== "function") return;
    if (depth > MAX_DEPTH || ++functions > MAX_FUNCTIONS) throw new Refusal("it is too large for one request");
    for (const argument of node.args) visit(argument, depth + 1);
  };
  visit(term, 1);
  return term;
}

function assertTiflashHas(term: Term): void {
  const { type } = term;
  if (type.tp === Tp.enum || type.tp === Tp.bit)
    throw new Refusal(`TiFlash does not compute with ${fieldTypeName(type)}`);
  const reason = term.kind === "function" && TIFLASH_REFUSALS[term.signature];
  if (reason) throw new Refusal(reason);
}
