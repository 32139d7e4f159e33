/** gRPC's standard health service. It is written by hand, since the generator takes no dotted package names. */
import { int32, message, unary } from "./wire.ts";

export const SERVING = 1;

export const Health = {
  Check: unary(
    "/grpc.health.v1.Health/Check",
    message<object>(() => ({})),
    message<Readonly<{ status: number }>>(() => ({ status: [1, int32] })),
  ),
};
