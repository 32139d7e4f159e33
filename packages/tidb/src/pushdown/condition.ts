import { attributesIn, type Expression } from "@tindra/core";
import { admitted } from "./engines.ts";
import type { Translator } from "./operand.ts";
import { or, type Term } from "./term.ts";
import { holdsUnreadable } from "./unreadable.ts";

export type StoreFilter = Readonly<{
  offered: Expression;
  term: Term;
  /** If not, the term also keeps the rows that the store cannot judge, and we test again. */
  isExact: boolean;
  /** The ids of the attributes that must come back, for that second test or to raise an error. */
  returns: readonly number[];
}>;

export function storeFilter(offered: Expression, { scope, whereTrue }: Translator): StoreFilter {
  const { term, doubts } = whereTrue(offered);
  const ids = attributesIn([offered]).map(({ id }) => id);
  const risks = scope.scanned.flatMap((scanned) => {
    const test = ids.includes(scanned.attribute.id) && holdsUnreadable(scanned);
    return test ? { id: scanned.attribute.id, test } : [];
  });
  const isExact = doubts.length === 0;
  return {
    offered,
    term: admitted(or([term, ...doubts, ...risks.map(({ test }) => test)]), scope.engine),
    isExact,
    returns: isExact ? risks.map(({ id }) => id) : ids,
  };
}
