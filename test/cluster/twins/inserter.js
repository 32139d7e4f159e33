/** Inserts until its parent says to stop, and reports each commit. */
import { connect } from "tindra";

const { options, table, who, rows } = JSON.parse(process.argv[2]);
const EXPECTED_FAILURE = /SCHEMA_CHANGED|a schema change in progress/;

let isStopped = false;
process.once("message", () => (isStopped = true));

const db = await connect(options);
for (let round = 0; !isStopped; round++) {
  try {
    await db.sql(`INSERT INTO ${table} (who, round, n) SELECT ${who}, ${round}, id FROM range(${rows})`);
    await new Promise((resolve) => process.send(round, resolve));
  } catch (error) {
    if (!EXPECTED_FAILURE.test(error.message)) throw error;
  }
}
await db.close();
process.disconnect();
