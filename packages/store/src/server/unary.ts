import { type handleUnaryCall, status } from "@grpc/grpc-js";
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
