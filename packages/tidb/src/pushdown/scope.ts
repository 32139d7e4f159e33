import { type Attribute, type Settings } from "@tindra/core";
import type { ColumnInfo, TableInfo } from "@tindra/tidb-codec";
import type { Target } from "../statement.ts";

export type Engine = "tikv" | "tiflash";

export type ScannedColumn = Readonly<{ attribute: Attribute; column: ColumnInfo }>;

/** All that a decision depends on, beside the work itself. */
export type Scope = Readonly<{
  table: TableInfo;
  scanned: readonly ScannedColumn[];
  engine: Engine;
  newCollations: boolean;
  settings: Settings;
}>;

export function scopeOf(target: Target, scanned: readonly ScannedColumn[], engine: Engine): Scope {
  const { statement, stored, newCollations } = target;
  return { table: stored.info, scanned, engine, newCollations, settings: statement.settings };
}

export function columnOf({ scanned }: Scope, { id }: Attribute): ColumnInfo {
  return scanned.find(({ attribute }) => attribute.id === id)!.column;
}
