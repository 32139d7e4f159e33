import { unsupported } from "@tindra/core";
import type { Syntax } from "@tindra/sql";
import { folded, quoted } from "./names.ts";

/** The objects and lists directly inside a node of a syntax tree, for walks that care about few kinds. */
export function childNodes(node: object): object[] {
  if ("literal" in node) return [];
  return (Object.values(node) as unknown[]).filter((child) => typeof child === "object" && child !== null);
}

/** In the order of the text. The names of common tables are left out. */
export function tableNamesIn(root: object): Syntax.TableName[] {
  const names: Syntax.TableName[] = [];
  const visit = (node: object, commonTables: ReadonlySet<string>): void => {
    if (isNode(node, "table")) {
      if (commonTables.has(bareName(node) ?? "")) checkNoOptions(node);
      else names.push(node);
    } else if (isNode(node, "with")) {
      const known = new Set(commonTables);
      for (const { alias, query } of node.tables) {
        visit(query, known);
        known.add(folded(alias.name));
      }
      visit(node.input, known);
    } else for (const child of childNodes(node)) visit(child, commonTables);
  };
  visit(root, new Set());
  return names;
}

/** In lower case, if the name has one part. */
export function bareName({ name: { parts } }: Syntax.TableName): string | undefined {
  return parts.length === 1 ? folded(parts[0]!) : undefined;
}

/** For a name that stands for a query. */
export function checkNoOptions({ name, partitions, asOf, span }: Syntax.TableName): void {
  if (!partitions && !asOf) return;
  const option = partitions ? "PARTITION" : "TIMESTAMP AS OF";
  throw unsupported(`${option} on ${quoted(...name.parts)}`, "Put it on the tables that its query reads.", span);
}

type Visited = Syntax.TableName | Syntax.With;

function isNode<Kind extends Visited["kind"]>(node: object, kind: Kind): node is Extract<Visited, { kind: Kind }> {
  return "kind" in node && node.kind === kind;
}
