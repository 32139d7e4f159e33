import { logVerbosity, Server, ServerCredentials, setLogVerbosity } from "@grpc/grpc-js";
import { TindraError, toProblem } from "@tindra/core";
import { etcdserverpb, health, pdpb, tikvpb, tindra } from "@tindra/tikv/proto";
import { claimFolder, FORMAT, syncFolder, writeFormat } from "../folder/format.ts";
import { takeOwnership } from "../folder/ownership.ts";
import { Disk } from "../storage/disk.ts";
import type { StoreSettings } from "../store.ts";
import { clusterIdOf, pdService } from "./pd.ts";
import { StoreQueue } from "./queue.ts";
import { etcdService, SafePoints } from "./safe-points.ts";
import { schemaService } from "./schema.ts";
import { tikvService } from "./tikv.ts";
import { unary } from "./unary.ts";

export type ServerOptions = Readonly<{
  dataDir: string;
  /** The path of a unix socket. Without one, the store listens on the loopback. */
  socket?: string;
  /** 0, the default, takes a free one. */
  port?: number;
}> &
  Partial<StoreSettings>;

export type RunningServer = Readonly<{ address: string; close(): Promise<void> }>;

/** So regions hold about 96 MB, as in TiKV. */
const MAX_REGION_BYTES = 128 * 2 ** 20;

const GRPC_OPTIONS = {
  "grpc.max_receive_message_length": -1,
  "grpc.enable_channelz": 0,
  "grpc-node.flow_control_window": 16 * 2 ** 20,
};

export async function serve({
  dataDir,
  socket,
  port = 0,
  maxRegionBytes = MAX_REGION_BYTES,
  newCollations = true,
}: ServerOptions): Promise<RunningServer> {
  const cleanups: (() => void | Promise<void>)[] = [];
  const close = async (): Promise<void> => {
    while (cleanups.length > 0) await cleanups.pop()!();
  };
  try {
    const format = claimFolder(dataDir);
    cleanups.push(await takeOwnership(dataDir));
    const disk = new Disk(dataDir);
    cleanups.push(() => disk.close());
    const queue = new StoreQueue(disk, { maxRegionBytes, newCollations });
    cleanups.push(() => queue.close());
    if (format < FORMAT) {
      await queue.run(({ schema }) => schema.editor.addNewSystemTables());
      writeFormat(dataDir);
    }
    syncFolder(dataDir);

    const server = new Server(GRPC_OPTIONS);
    cleanups.push(() => server.forceShutdown());
    const safePoints = new SafePoints(disk);
    server.addService(pdpb.PD, pdService(queue, { clusterId: clusterIdOf(disk), safePoints, address: () => address }));
    server.addService(etcdserverpb.KV, etcdService(safePoints));
    server.addService(health.Health, { Check: unary(() => Promise.resolve({ status: health.SERVING })) });
    server.addService(tikvpb.Tikv, tikvService(queue));
    server.addService(tindra.Schema, schemaService(queue));
    const address = await listen(server, socket, port);
    return { address, close };
  } catch (error) {
    await close();
    if (error instanceof TindraError) throw error;
    throw new TindraError(
      "STORE_NOT_OPENED",
      `The store in ${dataDir} could not be opened: ${toProblem(error).detail}`,
    );
  }
}

function listen(server: Server, socket: string | undefined, port: number): Promise<string> {
  // It would also print the error that we report.
  setLogVerbosity(logVerbosity.NONE);
  const wanted = socket ? `unix:${socket}` : `127.0.0.1:${port}`;
  return new Promise((resolve, reject) => {
    server.bindAsync(wanted, ServerCredentials.createInsecure(), (error, bound) => {
      if (!error) return resolve(socket ? wanted : `127.0.0.1:${bound}`);
      const reason = error.message.includes("EADDRINUSE")
        ? "Another program listens there. Stop it, or choose another port."
        : error.message.includes("EACCES")
          ? "This user may not. Choose a port above 1023."
          : error.message;
      reject(new TindraError("STORE_NOT_OPENED", `The store cannot listen at ${wanted}. ${reason}`));
    });
  });
}
