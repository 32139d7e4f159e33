import { didYouMean, TindraError } from "@tindra/core";
import type { Partition, TableInfo } from "@tindra/tidb-codec";

/** The partitions that `PARTITION (...)` names, each once and in the table's order. */
export function choosePartitions(table: TableInfo, names: readonly string[]): Partition[] {
  if (!table.partitioning) {
    const detail = `The ${table.kind} \`${table.name}\` has no partitions. Remove PARTITION (...).`;
    throw new TindraError("PARTITIONS_NOT_FOUND", detail);
  }
  const { partitions } = table.partitioning;
  const known = new Set(partitions.map(({ name }) => name.toLowerCase()));
  const unknown = names.find((name) => !known.has(name.toLowerCase()));
  if (unknown !== undefined) {
    const advice = didYouMean(
      unknown,
      partitions.map(({ name }) => name),
    );
    throw new TindraError(
      "PARTITIONS_NOT_FOUND",
      `The table \`${table.name}\` has no partition \`${unknown}\`.${advice}`,
    );
  }
  const wanted = new Set(names.map((name) => name.toLowerCase()));
  return partitions.filter(({ name }) => wanted.has(name.toLowerCase()));
}
