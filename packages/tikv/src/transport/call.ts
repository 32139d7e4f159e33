import { type ClientHttp2Stream, constants, type IncomingHttpHeaders } from "node:http2";
import { unescape } from "node:querystring";
import { type Callee, failureOf, NoReply, Status } from "./failures.ts";
import { Deframer, MessageTooLarge } from "./framing.ts";

export type Listener = Readonly<{
  /** If this throws, the call fails. */
  message: (bytes: Buffer) => void;
  /** Comes once, after the last message. */
  end: (failure?: Error) => void;
}>;

/** What a proxy answers when it cannot reach the server. */
const HTTP_UNAVAILABLE = [429, 502, 503, 504];

/** The replies of one gRPC call: messages on an HTTP/2 stream, and then a status. */
export class Call {
  readonly #stream: ClientHttp2Stream;
  readonly #callee: Callee;
  readonly #deframer: Deframer;
  #listener: Listener | undefined;
  #outcome: Readonly<{ failure?: Error }> | undefined;

  constructor(stream: ClientHttp2Stream, callee: Callee, maxMessageBytes: number, listener: Listener) {
    this.#stream = stream;
    this.#callee = callee;
    this.#deframer = new Deframer(maxMessageBytes);
    this.#listener = listener;
    stream
      .on("response", (headers) => this.#readStatus(headers))
      .on("trailers", (trailers: IncomingHttpHeaders) => this.#readStatus(trailers))
      .on("data", (chunk: Buffer) => this.#receive(chunk))
      .on("end", () => this.#settle())
      .on("error", (error: Error) => this.cancel(new NoReply(reasonOf(error), false)))
      .on("close", () => this.#listener && this.cancel(new NoReply("the connection was closed", false)));
  }

  /** While it is paused, flow control holds the server back. */
  pause(): void {
    this.#stream.pause();
  }

  resume(): void {
    this.#stream.resume();
  }

  /** Ends the call now, unless it has ended. */
  cancel(failure?: Error): void {
    const listener = this.#listener;
    if (!listener) return;
    this.#listener = undefined;
    const isOver = this.#stream.readableEnded && this.#stream.writableFinished;
    if (!isOver) this.#stream.resume().close(constants.NGHTTP2_CANCEL);
    listener.end(failure);
  }

  #receive(chunk: Buffer): void {
    try {
      if (this.#listener) this.#deframer.push(chunk, (message) => this.#listener?.message(message));
    } catch (error) {
      const status = error instanceof MessageTooLarge ? Status.resourceExhausted : Status.internal;
      this.cancel(failureOf(this.#callee, status, (error as Error).message));
    }
  }

  #readStatus(headers: IncomingHttpHeaders): void {
    if (headers["grpc-status"] !== undefined) {
      const status = Number(headers["grpc-status"]);
      const detail = unescape(String(headers["grpc-message"] ?? `status ${status}`));
      this.#outcome = status === Status.ok ? {} : { failure: failureOf(this.#callee, status, detail) };
      return this.#settle();
    }
    const http = Number(headers[":status"] ?? 200);
    if (http === 200) return;
    const status = HTTP_UNAVAILABLE.includes(http) ? Status.unavailable : Status.unknown;
    this.cancel(failureOf(this.#callee, status, `HTTP status ${http}`));
  }

  /** The status can overtake messages that are still in the stream's buffer. */
  #settle(): void {
    if (!this.#outcome || !this.#stream.readableEnded) return;
    const cut = this.#deframer.isMidMessage ? new NoReply("the reply was cut short", false) : undefined;
    this.cancel(this.#outcome.failure ?? cut);
  }
}

/** The system's name for it, such as ECONNREFUSED, if it has one. */
function reasonOf(error: Error): string {
  const { code = "", message } = (error.cause ?? error) as NodeJS.ErrnoException;
  return /^E(?!RR_)/.test(code) ? code : message;
}
