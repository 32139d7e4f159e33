import { type ClientHttp2Session, connect } from "node:http2";
import { createConnection, type Socket } from "node:net";
import { Call, type Listener } from "./call.ts";
import { NoReply } from "./failures.ts";

/** How much a server may send ahead of our reading, on one call and on all together. */
const CALL_WINDOW_BYTES = 8 << 20;
const CONNECTION_WINDOW_BYTES = 64 << 20;
const MAX_FRAME_BYTES = 1 << 20;

const UNIX = /^unix:(\/\/)?/;

/** One HTTP/2 connection to a gRPC server. It never keeps the process alive: whoever waits for a reply has a timer. */
export class Connection {
  readonly address: string;
  readonly #socket: Socket;
  readonly #session: ClientHttp2Session;
  readonly #maxMessageBytes: number;
  #calls = 0;
  #isClosing = false;

  /** `onLost` says that the server takes no new calls on this connection. */
  constructor(address: string, maxMessageBytes: number, onLost: () => void) {
    const { socket, authority } = dial(address);
    this.address = address;
    this.#maxMessageBytes = maxMessageBytes;
    this.#socket = socket.unref();
    this.#session = connect(`http://${authority}`, {
      createConnection: () => socket,
      settings: { enablePush: false, initialWindowSize: CALL_WINDOW_BYTES, maxFrameSize: MAX_FRAME_BYTES },
      // In megabytes. Past the default of ten, which one prewrite can reach, Node resets new streams.
      maxSessionMemory: Number.MAX_SAFE_INTEGER,
    });
    this.#session
      .once("connect", () => this.#session.destroyed || this.#session.setLocalWindowSize(CONNECTION_WINDOW_BYTES))
      .on("error", onLost)
      .on("goaway", onLost)
      .on("close", onLost);
  }

  get takesCalls(): boolean {
    return !this.#isClosing && !this.#session.closed && !this.#session.destroyed;
  }

  /** With `timeoutMs`, the server too gives the call up after that long. */
  open(path: string, { message, end }: Listener, timeoutMs?: number): Call {
    if (!this.takesCalls) throw new NoReply("the connection was closed", false);
    const stream = this.#session.request({
      ":method": "POST",
      ":path": path,
      "content-type": "application/grpc",
      te: "trailers",
      "grpc-accept-encoding": "identity,deflate,gzip",
      "grpc-timeout": timeoutMs === undefined ? undefined : timeoutHeader(timeoutMs),
    });
    this.#calls++;
    const countedEnd = (failure?: Error): void => {
      this.#calls--;
      if (this.#isClosing) this.close();
      end(failure);
    };
    return new Call(stream, { address: this.address, path }, this.#maxMessageBytes, { message, end: countedEnd });
  }

  /** Calls that are under way go on to their end. */
  close(): void {
    this.#isClosing = true;
    // A polite close would wait for a server that may be gone.
    if (this.#calls === 0) setImmediate(() => this.#socket.destroy());
  }
}

function dial(address: string): Readonly<{ socket: Socket; authority: string }> {
  if (UNIX.test(address)) return { socket: createConnection(address.replace(UNIX, "")), authority: "localhost" };
  const [, host, port] = /^\[?(.+?)\]?:(\d+)$/.exec(address) ?? [];
  if (!host || !URL.canParse(`http://${address}`)) throw new NoReply("it is not of the form HOST:PORT", false);
  return { socket: createConnection({ host, port: Number(port), noDelay: true }), authority: address };
}

/** The header has room for eight digits. */
function timeoutHeader(ms: number): string {
  return ms < 1e8 ? `${Math.ceil(ms)}m` : `${Math.ceil(ms / 60_000)}M`;
}
