import { createConnection, type OnReadOpts, type Socket } from "node:net";
import { NoReply } from "./failures.ts";

const UNIX = /^unix:(\/\/)?/;
/** A firewall or a load balancer forgets a connection that stays quiet, and tells neither end. */
const KEEP_ALIVE_MS = 10_000;

export type Dialled = Readonly<{ socket: Socket; authority: string }>;

/** The socket never keeps the process alive: whoever waits for a reply has a timer. */
export function dial(address: string, onread?: OnReadOpts): Dialled {
  if (UNIX.test(address)) {
    return { socket: createConnection({ path: address.replace(UNIX, ""), onread }).unref(), authority: "localhost" };
  }
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  if (!host || !URL.canParse(`http://${address}`)) throw new NoReply("it is not of the form HOST:PORT", false);
  return {
    socket: createConnection({
      host,
      port: Number(port),
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: KEEP_ALIVE_MS,
      onread,
    }).unref(),
    authority: address,
  };
}

/** The headers that every call starts with. */
export function callHeaders(authority: string, path: string): Record<string, string> {
  return {
    ":method": "POST",
    ":scheme": "http",
    ":authority": authority,
    ":path": path,
    "content-type": "application/grpc",
    te: "trailers",
    "grpc-accept-encoding": "identity,deflate,gzip",
  };
}
