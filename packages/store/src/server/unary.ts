import { type handleBidiStreamingCall, type handleUnaryCall, status } from "@grpc/grpc-js";
import { toProblem } from "@tindra/core";

/** An error that reaches the client as a gRPC status of its own. */
export class StatusError extends Error {
  readonly code: status;

  constructor(code: status, message: string) {
    super(message);
    this.code = code;
  }
}

export function statusOf(error: unknown): Readonly<{ code: status; details: string }> {
  return { code: error instanceof StatusError ? error.code : status.INTERNAL, details: toProblem(error).detail };
}

export function unary<Request, Response>(
  handle: (request: Request) => Promise<Response>,
): handleUnaryCall<Request, Response> {
  return ({ request }, respond) => {
    handle(request).then(
      (response) => respond(null, response),
      (error: unknown) => respond(statusOf(error)),
    );
  };
}

/** Each message has any number of replies, which are sent as they become ready. */
export function duplex<Request, Response>(
  handle: (request: Request) => readonly Promise<Response>[],
): handleBidiStreamingCall<Request, Response> {
  return (stream) => {
    let open = 1;
    const settle = (): void => void (--open === 0 && stream.end());
    const send = (response: Response): unknown => stream.write(response);
    const fail = (error: unknown): unknown => stream.emit("error", statusOf(error));
    stream.on("data", (request: Request) => {
      for (const reply of handle(request)) {
        open++;
        void reply.then(send, fail).then(settle);
      }
    });
    stream.on("end", settle);
  };
}
