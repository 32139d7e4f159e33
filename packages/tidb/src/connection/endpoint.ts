/** The way to a cluster's TiDB server, for the little that cannot be done in storage. */
import { type Settings, settingValue, TindraError } from "@tindra/core";
import type { Endpoint } from "@tindra/mysql";
import type { Cluster } from "@tindra/tikv";
import { TIDB_ADDRESS, TIDB_PASSWORD, TIDB_PORT, TIDB_USER } from "../settings.ts";

/** What the embedded store calls its one PD member. */
const EMBEDDED_PD_NAME = "tindra";

export async function isEmbedded(cluster: Cluster): Promise<boolean> {
  return (await cluster.pd.leader()).name === EMBEDDED_PD_NAME;
}

/** `need` is the sentence that says why, should no server be named. */
export function tidbEndpoint(settings: Settings, need: string): Endpoint {
  const host = settingValue(settings, TIDB_ADDRESS);
  if (!host) {
    const others = [TIDB_PORT, TIDB_USER, TIDB_PASSWORD].map(({ key }) => key).join(", ");
    const advice = `Set ${TIDB_ADDRESS.key} to its host, and if need be ${others}.`;
    throw new TindraError("SQL_ENDPOINT_NOT_CONFIGURED", `${need} ${advice}`);
  }
  const [user, password] = [settingValue(settings, TIDB_USER), settingValue(settings, TIDB_PASSWORD)];
  return { host, port: settingValue(settings, TIDB_PORT), user, password };
}
