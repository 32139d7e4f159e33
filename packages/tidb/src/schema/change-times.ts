/** The user writes times in the session's zone, which neither store knows. They can be told only an offset from UTC. */
import { type ColumnDefinition, formatWallClock, MICROS_PER_MINUTE, parseTimestamp } from "@tindra/core";
import type { PartitionDefinition, PartitionTerm, SchemaChange, TimeZone } from "@tindra/core";

/** The session's offset now, if the change reads the wall clock, and otherwise 0. */
export function clockOffsetMinutes(change: SchemaChange, zone: TimeZone): number {
  const added = change.kind === "alter-table" ? change.alterations.filter((each) => each.kind === "add-column") : [];
  if (!added.some(({ column }) => column.type.name === "datetime" && column.default?.kind === "current_timestamp"))
    return 0;
  const now = BigInt(Date.now()) * 1000n;
  return Number((zone.toWallClock(now) - now) / MICROS_PER_MINUTE);
}

/** Rewrites each text that stands for an instant, from the session's zone to an offset. */
export function withTimesAt(change: SchemaChange, zone: TimeZone, offsetMinutes: number): SchemaChange {
  const moved = (text: string): string => {
    const parsed = parseTimestamp(text);
    if (!parsed) return text;
    return formatWallClock(
      (parsed.zone ?? zone).toInstant(parsed.wallClock) + BigInt(offsetMinutes) * MICROS_PER_MINUTE,
    );
  };
  const column = (given: ColumnDefinition): ColumnDefinition =>
    given.type.name === "timestamp" && given.default?.kind === "string"
      ? { ...given, default: { kind: "string", text: moved(given.default.text) } }
      : given;
  const term = (given: PartitionTerm): PartitionTerm => {
    if (given.kind === "arithmetic") return { ...given, left: term(given.left), right: term(given.right) };
    if (given.kind !== "call") return given;
    const argument = (each: PartitionTerm): PartitionTerm =>
      each.kind === "string" && given.name === "unix_timestamp" ? { ...each, text: moved(each.text) } : term(each);
    return { ...given, arguments: given.arguments.map(argument) };
  };
  const partition = ({ name, values }: PartitionDefinition): PartitionDefinition => ({
    name,
    values: values.map((terms) => terms.map(term)),
  });

  if (change.kind === "alter-table") {
    const alterations = change.alterations.map((each) =>
      each.kind === "add-column" ? { ...each, column: column(each.column) } : each,
    );
    return { ...change, alterations };
  }
  if (change.kind !== "create-table") return change;
  const { columns, partitioning: declared } = change.definition;
  const partitioning = declared && { ...declared, partitions: declared.partitions.map(partition) };
  return { ...change, definition: { ...change.definition, columns: columns.map(column), partitioning } };
}
