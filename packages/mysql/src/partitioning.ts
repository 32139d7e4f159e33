import { internalError, type PartitionDefinition, type PartitioningDefinition, type PartitionTerm } from "@tindra/core";
import { quoteName, quoteNumber, quoteText } from "./quote.ts";
import { bracket, join } from "./words.ts";

export function renderPartitioning({ method, expression, columns, count, partitions }: PartitioningDefinition): string {
  return join(
    `PARTITION BY ${method.toUpperCase()}`,
    !expression && method !== "key" && "COLUMNS",
    bracket(expression ? [renderTerm(expression)] : columns.map(quoteName)),
    count !== undefined && `PARTITIONS ${count}`,
    partitions.length > 0 && bracket(partitions.map((partition) => renderPartition(partition, method))),
  );
}

function renderPartition({ name, values }: PartitionDefinition, method: PartitioningDefinition["method"]): string {
  const tuples = values.map((terms) => terms.map(renderTerm));
  return join(
    `PARTITION ${quoteName(name)}`,
    method === "range" && `VALUES LESS THAN ${bracket(tuples.flat())}`,
    method === "list" && `VALUES IN ${bracket(tuples.map((tuple) => (tuple.length > 1 ? bracket(tuple) : tuple[0]!)))}`,
  );
}

function renderTerm(term: PartitionTerm): string {
  switch (term.kind) {
    case "column":
      return quoteName(term.name);
    case "number":
      return quoteNumber(term.text);
    case "string":
      return quoteText(term.text);
    case "keyword":
      return term.word;
    case "call":
      if (!/^[a-z_]+$/.test(term.name)) throw internalError(`${term.name} is not the name of a function.`);
      return term.name + bracket(term.arguments.map(renderTerm));
    case "arithmetic":
      return `${renderOperand(term.left)} ${term.operator} ${renderOperand(term.right)}`;
  }
}

function renderOperand(term: PartitionTerm): string {
  return term.kind === "arithmetic" ? `(${renderTerm(term)})` : renderTerm(term);
}
