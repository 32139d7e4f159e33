import type { Connection, ConnectOptions, DataFrame, Parameter } from "./api.ts";
import { StatementFrame } from "./data-frame.ts";
import { bindArguments } from "./parameters.ts";
import { Session } from "./session/session.ts";
import { Statement } from "./session/statement.ts";

/** Opens the embedded store, or connects to a TiDB cluster if there is a PD address. */
export async function connect(options: ConnectOptions = {}): Promise<Connection> {
  const session = await Session.open(options, (message) => process.emitWarning(message, "TindraWarning"));
  return {
    sql: <R>(text: string | TemplateStringsArray, ...rest: readonly (Parameter | object | undefined)[]): DataFrame<R> =>
      new StatementFrame<R>(session, new Statement(session, () => bindArguments(text, rest))),
    close: () => session.close(),
  };
}
