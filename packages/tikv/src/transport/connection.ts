import { type ClientHttp2Session, connect } from "node:http2";
import type { Socket } from "node:net";
import { Call, type Listener } from "./call.ts";
import { callHeaders, dial } from "./dial.ts";
import { framed } from "./framing.ts";

/** How much a server may send ahead of our reading, on one call and on all together. */
const CALL_WINDOW_BYTES = 8 << 20;
const CONNECTION_WINDOW_BYTES = 64 << 20;
const MAX_FRAME_BYTES = 1 << 20;

/** One HTTP/2 connection to a gRPC server. */
export class Connection {
  readonly #address: string;
  readonly #authority: string;
  readonly #socket: Socket;
  readonly #session: ClientHttp2Session;
  readonly #maxMessageBytes: number;
  #calls = 0;
  #isClosing = false;

  constructor(address: string, maxMessageBytes: number) {
    const { socket, authority } = dial(address);
    this.#address = address;
    this.#authority = authority;
    this.#maxMessageBytes = maxMessageBytes;
    this.#socket = socket;
    this.#session = connect(`http://${authority}`, {
      createConnection: () => socket,
      settings: { enablePush: false, initialWindowSize: CALL_WINDOW_BYTES, maxFrameSize: MAX_FRAME_BYTES },
      // In megabytes. Past the default of ten, which one prewrite can reach, Node resets new streams.
      maxSessionMemory: Number.MAX_SAFE_INTEGER,
    });
    this.#session
      .once("connect", () => this.#session.destroyed || this.#session.setLocalWindowSize(CONNECTION_WINDOW_BYTES))
      // Each call learns of it from its own stream.
      .on("error", () => undefined);
  }

  get takesCalls(): boolean {
    return !this.#isClosing && !this.#session.closed && !this.#session.destroyed;
  }

  /** With `timeoutMs`, the server too gives the call up after that long. */
  open(path: string, request: Uint8Array, { message, end }: Listener, timeoutMs?: number): Call {
    const headers = callHeaders(this.#authority, path);
    if (timeoutMs !== undefined) headers["grpc-timeout"] = timeoutHeader(timeoutMs);
    const stream = this.#session.request(headers);
    stream.end(framed(request));
    this.#calls++;
    const countedEnd = (failure?: Error): void => {
      this.#calls--;
      if (this.#isClosing) this.close();
      end(failure);
    };
    return new Call(stream, { address: this.#address, path }, this.#maxMessageBytes, { message, end: countedEnd });
  }

  /** Calls that are under way go on to their end. */
  close(): void {
    this.#isClosing = true;
    // A polite close would wait for a server that may be gone.
    if (this.#calls === 0) setImmediate(() => this.#socket.destroy());
  }
}

/** The header has room for eight digits. */
function timeoutHeader(ms: number): string {
  return ms < 1e8 ? `${Math.ceil(ms)}m` : `${Math.ceil(ms / 60_000)}M`;
}
