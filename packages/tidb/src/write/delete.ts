import { type LogicalPlan, outputOf, passedOn, unsupported, type Write } from "@tindra/core";
import { type ColumnInfo, EntryEncoder } from "@tindra/tidb-codec";
import type { Snapshot } from "@tindra/tikv";
import { visibleColumns } from "../schema/columns.ts";
import type { Target } from "../statement.ts";
import { TableWrite } from "./table-write.ts";

const THROUGH_TIDB = "Delete the rows through TiDB.";

/** `rows` has every field. Only those that keys are made of are read. */
export function planDelete(target: Target, rows: LogicalPlan): Write {
  const { stored, newCollations } = target;
  const encoder = new EntryEncoder(stored.info, { newCollations, keysOnly: true });
  encoder.release();
  const [fields, inputs] = [visibleColumns(stored.info), outputOf(rows)];
  const columns = encoder.columns.map((column) => passedOn(inputs[fields.indexOf(column)]!));
  const check = async (snapshot: Snapshot): Promise<void> => {
    assertNoZeroDates(target, encoder.columns);
    await assertNotReferenced(target, snapshot);
  };
  return new TableWrite(target, { kind: "project", input: rows, columns }, { action: "delete", check });
}

/** A zero date reads as NULL, so the key that we would make of it is not the one that is stored. */
function assertNoZeroDates({ statement, stored: { info } }: Target, keyColumns: readonly ColumnInfo[]): void {
  const column = keyColumns.find(({ id }) => statement.zeroDates.get(info.id)?.has(id));
  if (!column) return;
  throw unsupported(
    `Deleting from \`${info.name}\`, which has zero dates and a key on \`${column.name}\`,`,
    THROUGH_TIDB,
  );
}

/** A foreign key is recorded only on its child, which may be in any database. */
async function assertNotReferenced({ statement, stored }: Target, snapshot: Snapshot): Promise<void> {
  const schema = snapshot === statement.snapshot ? statement.schema : await statement.schemas.at(snapshot);
  const [database, table] = [stored.database.info.name.toLowerCase(), stored.info.name.toLowerCase()];
  const child = (await schema.tablesWithForeignKeys()).find(({ info }) =>
    info.references.some((parent) => parent.table === table && parent.database === database),
  );
  if (!child) return;
  throw unsupported(
    `Deleting from \`${stored.info.name}\`, to which \`${child.info.name}\` has a foreign key,`,
    THROUGH_TIDB,
  );
}
