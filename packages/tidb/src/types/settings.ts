import { choiceSetting, type Setting } from "@tindra/core";
import { RESULT_ENCODINGS } from "@tindra/tidb-codec";

export const CODEC_FORMAT = choiceSetting(
  {
    key: "spark.tispark.coprocess.codec_format",
    description: "The encoding in which results are asked for. TiKV has no chblock, and is asked for chunk instead.",
    default: "chblock",
  },
  RESULT_ENCODINGS,
);

export const TINYINT_1 = choiceSetting(
  {
    key: "spark.tindra.read.tinyint1",
    description: "The type of TINYINT(1) columns: BOOLEAN, where a value other than 0 or 1 is an error, or BIGINT.",
    default: "boolean",
  },
  ["boolean", "integer"],
);

export const WIDE_DECIMAL = choiceSetting(
  {
    key: "spark.tindra.read.wideDecimal",
    description:
      "The type of DECIMAL columns of more than 38 digits: DECIMAL of 38, where a larger value is an error, or exact text.",
    default: "decimal",
  },
  ["decimal", "string"],
);

export const BIT_64 = choiceSetting(
  {
    key: "spark.tindra.read.bit64",
    description: "The type of BIT(64) columns: BIGINT, where a value of 2^63 or more is an error, or DECIMAL(20,0).",
    default: "bigint",
  },
  ["bigint", "decimal"],
);

export const ZERO_DATES = choiceSetting(
  {
    key: "spark.tindra.read.zeroDates",
    description: "What a zero, partly zero or invalid date reads as: NULL with a warning, or an error.",
    default: "null",
  },
  ["null", "error"],
);

export const TYPE_SETTINGS: readonly Setting<unknown>[] = [CODEC_FORMAT, TINYINT_1, WIDE_DECIMAL, BIT_64, ZERO_DATES];
