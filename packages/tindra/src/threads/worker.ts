/** The entry point of the threads that run queries. */
import { taskHandler } from "@tindra/exec/worker";

export default taskHandler({
  tidb: async () => (await import("@tindra/tidb/worker")).tidbConnector,
  files: async () => (await import("@tindra/files/worker")).filesConnector,
});
