/** TiDB counts only the rows that it writes itself, and analyzes a table again when that count has grown. */
import { settingValue, type TindraError } from "@tindra/core";
import { type Endpoint, execute } from "@tindra/mysql";
import { isEmbedded, tidbEndpoint } from "../connection/endpoint.ts";
import type { Statement, Target } from "../statement.ts";
import type { Tally } from "./job.ts";
import { UPDATE_STATISTICS } from "./settings.ts";

/** Call it before a write, so that missing settings fail it while nothing is written. */
export async function statisticsEndpoint({ settings, snapshot }: Statement): Promise<Endpoint | undefined> {
  if (!settingValue(settings, UPDATE_STATISTICS) || (await isEmbedded(snapshot.cluster))) return undefined;
  return tidbEndpoint(settings, `${UPDATE_STATISTICS.key} goes through TiDB.`);
}

/** Call it after the commit. It never fails, since the rows are written whatever happens here. */
export async function recordWrite({ statement, stored: { info } }: Target, tally: Tally): Promise<void> {
  const { growth, rows: changed } = tally;
  statement.statistics.of(info).noteWrite(growth, changed);
  try {
    const endpoint = await statisticsEndpoint(statement);
    if (!endpoint || changed === 0) return;
    // TiDB's servers load the rows whose version is above the last that they saw.
    const version = await statement.snapshot.cluster.timestamps.next();
    const values = `count = greatest(0, cast(count AS SIGNED) + ${growth}), modify_count = modify_count + ${changed}`;
    const update = `UPDATE mysql.stats_meta SET version = ${version}, ${values} WHERE table_id = ${info.id}`;
    await execute(endpoint, update, statement.signal);
  } catch (error) {
    const reason = (error as Partial<TindraError>).detail ?? String(error);
    statement.warn(`The rows were written, but TiDB's statistics of \`${info.name}\` were not updated. ${reason}`);
  }
}
