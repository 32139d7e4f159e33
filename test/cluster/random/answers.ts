/** Brings TiDB's rows and ours to one form, in which equal answers are equal text. */
import { quote } from "./columns.ts";

export const OVERFLOW = "ARITHMETIC_OVERFLOW";

export class Answers {
  #tidb;
  #weights = new Map();

  constructor(tidb) {
    this.#tidb = tidb;
  }

  async of(rows, { outputs, isOrdered }) {
    const lines = [];
    for (const row of rows) {
      const cells = [];
      for (const [index, value] of row.entries())
        cells.push(value === null ? null : await this.#cell(value, outputs[index]));
      // TiDB's sum of integers is a decimal. Spark's is a BIGINT, which can overflow.
      if (cells.some((cell, index) => outputs[index].family === "integer" && !fitsBigint(cell))) return [OVERFLOW];
      lines.push(JSON.stringify(cells));
    }
    return isOrdered ? lines : lines.sort();
  }

  #cell(value, { family, collation, isFloat, isAnyEqual }) {
    if (family === "text") return isAnyEqual ? this.#weight(value, collation) : value;
    if (family === "binary") return value.toString("hex");
    if (family === "boolean") return Number(value);
    if (family === "double") return isFloat ? Math.fround(value) : Number(value);
    return String(value)
      .replace(/(\.\d*?)0+$/, "$1")
      .replace(/\.$/, "");
  }

  async #weight(text, collation) {
    const sql = `SELECT hex(weight_string(CONVERT(${quote(text)} USING ${collation.split("_")[0]}) COLLATE ${collation}))`;
    if (!this.#weights.has(sql)) this.#weights.set(sql, (await this.#tidb(sql))[0][0]);
    return this.#weights.get(sql);
  }
}

function fitsBigint(cell) {
  return cell === null || BigInt.asIntN(64, BigInt(cell)) === BigInt(cell);
}
