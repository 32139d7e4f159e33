import { connect } from "tindra";
import { afterAll, beforeAll } from "vitest";
import { clusterOptions } from "../../support/cluster.ts";
import { useDatabase } from "../database.ts";

/** An empty database, and a connection to it through TiDB and through Tindra. */
export function useBothSides() {
  const database = useDatabase();
  let db;
  beforeAll(async () => {
    await database.tidb("SET NAMES utf8mb4 COLLATE utf8mb4_bin");
    db = await connect(clusterOptions({ "spark.sql.session.timeZone": "UTC" }));
    await db.sql(`USE ${database.name}`);
  });
  afterAll(() => db?.close());
  const tindra = (sql: string) => db.sql(sql).collect({ rowsAsArray: true, bigint: "string" });

  /** Both answers as text: Tindra's and then TiDB's, in order only if the query has one. */
  const answers = async (sql: string) => {
    const [ours, theirs] = [await tindra(sql), await database.tidb(sql)].map((rows) =>
      rows.map((row) => row.map(shown)),
    );
    return /ORDER BY [^)]*$/.test(sql) ? [ours, theirs] : [ours.sort(), theirs.sort()];
  };
  return { ...database, tindra, answers };
}

/** Tindra writes a time without the zeros that end its fraction. */
function shown(value) {
  if (value === null) return null;
  const text = String(typeof value === "boolean" ? Number(value) : value);
  return /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+$/.test(text) ? text.replace(/\.?0*$/, "") : text;
}
