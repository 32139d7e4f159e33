import { settingValue, type Table, unsupported, type View } from "@tindra/core";
import { choosePartitions } from "../partitions/choose.ts";
import { prepareScheme } from "../partitions/scheme.ts";
import type { Target } from "../statement.ts";
import { tidbTable } from "../table.ts";
import { withTodaysDefaults } from "../types/moving-defaults.ts";
import { withReadOptions } from "../types/read-options.ts";
import { defaultCollation } from "./fields.ts";
import { SHOW_ROW_ID } from "./settings.ts";

const IN_MEMORY = /^(information|performance|metrics)_schema$/i;

/** `qualifier` is the catalog and the database, under the names that the user knows them by. */
export function openTable(
  qualifier: readonly string[],
  target: Target,
  partitions?: readonly string[],
): Promise<Table | View> {
  return open(qualifier, target, partitions, settingValue(target.statement.settings, SHOW_ROW_ID));
}

async function open(
  qualifier: readonly string[],
  whole: Target,
  partitions: readonly string[] | undefined,
  showsRowId: boolean,
): Promise<Table | View> {
  const stored = withTodaysDefaults(withReadOptions(whole.stored, whole.statement.settings), whole.statement);
  const { info } = stored;
  const target = { ...whole, stored, partitions: partitions && choosePartitions(info, partitions) };
  if (info.kind === "sequence") throw unsupported(`Reading the sequence \`${info.name}\``, "Ask TiDB for its values.");
  if (info.kind === "view") return storedView(qualifier, target);
  if (info.partitioning) await prepareScheme(info, target.newCollations);
  return tidbTable([...qualifier, info.name], target, showsRowId);
}

function storedView(qualifier: readonly string[], target: Target): View {
  const { info, database: home } = target.stored;
  return {
    name: [...qualifier, info.name],
    text: info.viewText ?? "",
    columns: info.columns.map(({ name }) => name),
    defaultCollation: defaultCollation(target.newCollations),
    open: async (database = home.info.name, name, partitions) => {
      if (IN_MEMORY.test(database)) throw unsupported(`Reading \`${database}\`, which TiDB does not store,`);
      const stored = await target.statement.schema.table(database, name);
      return stored && open([stored.database.info.name], { ...target, stored }, partitions, false);
    },
  };
}
