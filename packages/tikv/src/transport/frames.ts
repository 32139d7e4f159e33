/** As much of HTTP/2's framing (RFC 9113) as one stream needs. */

export const Frame = { data: 0, headers: 1, reset: 3, settings: 4, ping: 6, goAway: 7, windowUpdate: 8 } as const;
export const Flag = { endStream: 1, ack: 1, endHeaders: 4, padded: 8 } as const;
export const Setting = { enablePush: 2, initialWindow: 4 } as const;

export const PREFACE = Buffer.from("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n");
export const HEADER_BYTES = 9;
/** What holds until a setting says otherwise. */
export const DEFAULT_WINDOW_BYTES = 65_535;
export const MAX_PAYLOAD_BYTES = 16_384;

export function frame(type: number, flags: number, stream: number, payload: Uint8Array = Buffer.alloc(0)): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + payload.length);
  bytes.writeUInt32BE((payload.length << 8) | type, 0);
  bytes[4] = flags;
  bytes.writeUInt32BE(stream, 5);
  bytes.set(payload, HEADER_BYTES);
  return bytes;
}

export function settingsFrame(settings: readonly (readonly [id: number, value: number])[]): Buffer {
  const payload = Buffer.alloc(6 * settings.length);
  settings.forEach(([id, value], index) => payload.writeUInt32BE(value, payload.writeUInt16BE(id, 6 * index)));
  return frame(Frame.settings, 0, 0, payload);
}

export function windowUpdateFrame(stream: number, bytes: number): Buffer {
  const payload = Buffer.alloc(4);
  payload.writeUInt32BE(bytes);
  return frame(Frame.windowUpdate, 0, stream, payload);
}

/** Each field is a literal that uses no table and no Huffman code (RFC 7541, 6.2.2). */
export function headersFrame(stream: number, headers: Readonly<Record<string, string>>): Buffer {
  const fields = Object.entries(headers).flatMap(([name, value]) => [0, ...literal(name), ...literal(value)]);
  return frame(Frame.headers, Flag.endHeaders, stream, Buffer.from(fields));
}

function literal(text: string): number[] {
  const bytes = Buffer.from(text);
  if (bytes.length < 127) return [bytes.length, ...bytes];
  const rest = bytes.length - 127;
  return [127, ...(rest < 128 ? [rest] : [128 | (rest & 127), rest >> 7]), ...bytes];
}

export type FrameHandler = (type: number, flags: number, stream: number, payload: Buffer) => void;

/** Handles the whole frames, and gives the bytes that are left. */
export function readFrames(bytes: Buffer, handle: FrameHandler): Buffer | undefined {
  let at = 0;
  while (at + HEADER_BYTES <= bytes.length) {
    const length = bytes.readUIntBE(at, 3);
    if (length > MAX_PAYLOAD_BYTES) throw new RangeError("The server does not speak HTTP/2.");
    const end = at + HEADER_BYTES + length;
    if (end > bytes.length) break;
    handle(bytes[at + 3]!, bytes[at + 4]!, bytes.readUInt32BE(at + 5) & 0x7fff_ffff, bytes.subarray(end - length, end));
    at = end;
  }
  return at < bytes.length ? bytes.subarray(at) : undefined;
}
