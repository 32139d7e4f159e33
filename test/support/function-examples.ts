import { AGGREGATES, EXAMPLE_ROWS, SCALAR_FUNCTIONS } from "@tindra/functions";

/** The examples in the functions' definitions, each as a query of one text column named `value`. */
export function functionExamples(): { name: string; query: string; value: string | null }[] {
  const queries = (definitions: typeof AGGREGATES | typeof SCALAR_FUNCTIONS, rows: string) =>
    definitions.flatMap(({ name, examples }) =>
      Object.entries(examples).map(([text, value]) => ({
        name,
        query: `SELECT CAST((${text}) AS STRING) AS value FROM ${rows}`,
        value,
      })),
    );
  return [...queries(SCALAR_FUNCTIONS, "VALUES (0)"), ...queries(AGGREGATES, EXAMPLE_ROWS)];
}
