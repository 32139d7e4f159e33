/** A node of a plan as it is shown: one line, details under it, and its inputs. */
export type Outline = Readonly<{ title: string; details?: readonly string[]; children: readonly Outline[] }>;

/** Draws the tree as Spark does. */
export function drawOutline(root: Outline): string[] {
  const lines: string[] = [];
  const draw = ({ title, details = [], children }: Outline, lead: string, indent: string): void => {
    lines.push(lead + title);
    for (const detail of details) lines.push(`${indent}${children.length > 0 ? ":" : " "}  ${detail}`);
    for (const [index, child] of children.entries()) {
      const isLast = index === children.length - 1;
      draw(child, indent + (isLast ? "+- " : ":- "), indent + (isLast ? "   " : ":  "));
    }
  };
  draw(root, "", "");
  return lines;
}
