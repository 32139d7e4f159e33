/**
 * A streaming call with a socket to itself, so that small requests never wait behind a large reply. It writes its frames
 * straight to the socket, where `node:http2` would wait for the next turn of the event loop and take a third longer
 * (docs/performance.md). It reads no headers, and so cannot say why it ended: its users then ask again, the usual way.
 */
import type { Socket } from "node:net";
import { callHeaders, dial } from "./dial.ts";
import { DEFAULT_WINDOW_BYTES, Flag, Frame, frame, headersFrame, MAX_PAYLOAD_BYTES, PREFACE } from "./frames.ts";
import { readFrames, Setting, settingsFrame, windowUpdateFrame } from "./frames.ts";
import { Deframer, framed } from "./framing.ts";

const [CONNECTION, STREAM] = [0, 1] as const;
const WINDOW_BYTES = 16 << 20;
/** A Go server pings again with the first request after each answer, and every ping wakes both ends. */
const PING_DELAY_MS = 100;

/** Every line of a thread reads into this, and copies what it has read at once. */
const inbox = Buffer.allocUnsafe(64 << 10);

export type LineListener = Readonly<{ message: (bytes: Buffer) => void; end: () => void }>;

export class Line {
  readonly #socket: Socket;
  readonly #deframer: Deframer;
  readonly #listener: LineListener;
  /** How many bytes the server lets us send, on the connection and on the stream. */
  readonly #credit: [number, number] = [DEFAULT_WINDOW_BYTES, DEFAULT_WINDOW_BYTES];
  readonly #unsent: Buffer[] = [];
  #initialWindow = DEFAULT_WINDOW_BYTES;
  #partialFrame: Buffer | undefined;
  /** Received since we last gave the server credit. */
  #owed = 0;

  constructor(address: string, path: string, maxMessageBytes: number, listener: LineListener) {
    const { socket, authority } = dial(address, { buffer: inbox, callback: (length) => this.#read(length) });
    this.#socket = socket.on("error", () => undefined).on("close", listener.end);
    this.#deframer = new Deframer(maxMessageBytes);
    this.#listener = listener;
    const settings = settingsFrame([
      [Setting.enablePush, 0],
      [Setting.initialWindow, WINDOW_BYTES],
    ]);
    const headers = headersFrame(STREAM, callHeaders(authority, path));
    socket.write(Buffer.concat([PREFACE, settings, windowUpdateFrame(CONNECTION, WINDOW_BYTES), headers]));
  }

  get isOpen(): boolean {
    return !this.#socket.destroyed;
  }

  /** Tells whether it is the first that waits to be sent. */
  queue(message: Uint8Array): boolean {
    return this.#unsent.push(framed(message)) === 1;
  }

  /** Sends as much as the server lets us. The rest goes when it gives more credit. */
  flush(): void {
    while (this.#unsent.length > 0) {
      const room = Math.min(MAX_PAYLOAD_BYTES, ...this.#credit);
      if (room <= 0) return;
      const payload = this.#take(room);
      this.#credit[CONNECTION] -= payload.length;
      this.#credit[STREAM] -= payload.length;
      this.#socket.write(frame(Frame.data, 0, STREAM, payload));
    }
  }

  close(): void {
    this.#socket.destroy();
  }

  #take(maxBytes: number): Buffer {
    const parts: Buffer[] = [];
    for (let room = maxBytes; room > 0 && this.#unsent.length > 0; room -= parts.at(-1)!.length) {
      const next = this.#unsent.shift()!;
      if (next.length > room) this.#unsent.unshift(next.subarray(room));
      parts.push(next.length > room ? next.subarray(0, room) : next);
    }
    return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  }

  #read(length: number): true {
    const read = inbox.subarray(0, length);
    try {
      const bytes = this.#partialFrame ? Buffer.concat([this.#partialFrame, read]) : Buffer.from(read);
      this.#partialFrame = readFrames(bytes, this.#handle);
    } catch {
      this.close();
    }
    return true;
  }

  readonly #handle = (type: number, flags: number, stream: number, payload: Buffer): void => {
    switch (type) {
      case Frame.data:
        this.#receive(payload, flags);
        return flags & Flag.endStream ? this.close() : undefined;
      case Frame.headers:
        return flags & Flag.endStream ? this.close() : undefined;
      case Frame.settings:
        return flags & Flag.ack ? undefined : this.#adopt(payload);
      case Frame.ping:
        return void setTimeout(
          () => this.#socket.write(frame(Frame.ping, Flag.ack, 0, payload)),
          PING_DELAY_MS,
        ).unref();
      case Frame.windowUpdate:
        this.#credit[stream === CONNECTION ? CONNECTION : STREAM] += payload.readUInt32BE() & 0x7fff_ffff;
        return this.flush();
      case Frame.reset:
      case Frame.goAway:
        return this.close();
    }
  };

  #receive(payload: Buffer, flags: number): void {
    const data = flags & Flag.padded ? payload.subarray(1, payload.length - payload[0]!) : payload;
    this.#deframer.push(data, this.#listener.message);
    this.#owed += payload.length;
    if (this.#owed < WINDOW_BYTES / 2) return;
    this.#socket.write(Buffer.concat([CONNECTION, STREAM].map((stream) => windowUpdateFrame(stream, this.#owed))));
    this.#owed = 0;
  }

  #adopt(settings: Buffer): void {
    for (let at = 0; at < settings.length; at += 6) {
      if (settings.readUInt16BE(at) !== Setting.initialWindow) continue;
      const window = settings.readUInt32BE(at + 2);
      this.#credit[STREAM] += window - this.#initialWindow;
      this.#initialWindow = window;
    }
    this.#socket.write(frame(Frame.settings, Flag.ack, CONNECTION));
    this.flush();
  }
}
