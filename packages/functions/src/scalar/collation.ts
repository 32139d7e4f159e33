import { BYTEWISE, didYouMean, literal, ORDERED_COLLATIONS, STRING, type StringType } from "@tindra/core";
import type { ScalarFunction } from "../definition.ts";

/** `binary` is the collation of BINARY, which is a type of its own. */
const NAMES = ORDERED_COLLATIONS.filter((name) => name !== "binary");
const SPARK_PREFIX = "system.builtin.";

const collate: ScalarFunction = {
  name: "collate",
  arity: [2, 2],
  summary: "The text in a [collation](collations.md) that wins over any column's. Also written `text COLLATE name`.",
  examples: { "collate('a', 'UTF8_BINARY') = 'A'": "false" },
  resolve(call) {
    const written = String(call.literal(1).value);
    const collation = written.toLowerCase().replace(SPARK_PREFIX, "").replace("utf8mb3", "utf8");
    if (!NAMES.includes(collation)) {
      const detail = `Tindra cannot apply a collation \`${written}\`.${didYouMean(collation, NAMES, 2)}`;
      call.fail("COLLATION_INVALID_NAME", detail);
    }
    return call.coerce(call.argAs(0, STRING), { kind: "string", collation, strength: "explicit" });
  },
};

const collationOf: ScalarFunction = {
  name: "collation",
  arity: [1, 1],
  summary: "The name of the text's collation.",
  examples: { "collation('a')": "SYSTEM.BUILTIN.UTF8_BINARY" },
  resolve(call) {
    const { collation } = call.argAs(0, STRING).type as StringType;
    return literal(collation === BYTEWISE ? (SPARK_PREFIX + collation).toUpperCase() : collation, STRING);
  },
};

export const COLLATIONS: readonly ScalarFunction[] = [collate, collationOf];
