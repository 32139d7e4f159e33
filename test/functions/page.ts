/** Renders docs/functions.md from the functions' definitions. A test keeps the page in step. */
import {
  type AggregateFunction,
  AGGREGATES,
  EXAMPLE_ROWS,
  SCALAR_FUNCTIONS,
  type ScalarFunction,
} from "@tindra/functions";
import { format } from "prettier";

function table(definitions: readonly (AggregateFunction | ScalarFunction)[]): string {
  const rows = definitions
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, aliases = [], summary, examples }) => [
      [name, ...aliases].map((each) => `\`${each}\``).join(", "),
      summary,
      Object.entries(examples)
        .map(([text, value]) => `\`${text}\` is ${value === null ? "NULL" : value === "" ? "empty" : `\`${value}\``}`)
        .join("<br>"),
    ]);
  const lines = [["Name", "Gives", "Examples"], ["-", "-", "-"], ...rows];
  return lines.map((cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`).join("\n");
}

export function functionsPage(): Promise<string> {
  const page = `<!-- Made from packages/functions. To update it: npx vitest run --project embedded test/functions --update -->

# Functions

Types, coercions and results are Spark 4's in ANSI mode: an overflow or a bad cast is an error. Unless its entry says
otherwise, a scalar function gives NULL when an argument is NULL.

## Where Tindra differs from Spark

- A \`div\` of decimals, or a cast of a number to TIMESTAMP, that does not fit is an error. Spark wraps or saturates it.
- \`abs\`, negation and casts to integers keep all 38 digits of a decimal. Spark first rounds it to 34.
- An exact \`sum\` overflows only if its total does, whatever the order of the rows, and \`avg\` of integers divides that
  exact total. Spark's running sum can overflow, or round, on the way.
- FLOAT and DOUBLE become the shortest text that reads back the same. Spark on Java 17 sometimes adds a digit.
- Beside a NULL constant, text that is not a number can give NULL where Spark gives an error.
- An INSERT takes text for a column of any type, and booleans and the literals 0 and 1 for each other.
- A call with the wrong types can have another \`DATATYPE_MISMATCH\` subclass.

## Aggregates

The examples are over \`${EXAMPLE_ROWS}\`. Each aggregate also takes DISTINCT and FILTER.

${table(AGGREGATES)}

## Scalar functions and operators

${table(SCALAR_FUNCTIONS)}
`;
  return format(page, { parser: "markdown", printWidth: 120 });
}
