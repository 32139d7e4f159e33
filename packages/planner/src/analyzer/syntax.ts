/** The objects and lists directly inside a node of a syntax tree, for walks that care about few kinds. */
export function childNodes(node: object): object[] {
  if ("literal" in node) return [];
  return (Object.values(node) as unknown[]).filter((child) => typeof child === "object" && child !== null);
}
