import { TindraError, unsupported } from "@tindra/core";
import { type Parameters, parse, type Syntax } from "@tindra/sql";
import type { Result } from "../results/result.ts";
import { looksSecret } from "../settings.ts";
import { Cancellation } from "./cancellation.ts";
import { hasEffects, isWrite } from "./kinds.ts";
import { locate } from "./locate.ts";
import type { Session } from "./session.ts";

/** With `script`, positions in errors are counted in that larger text, where this one starts at `start`. */
export type StatementSource = Readonly<{ text: string; parameters?: Parameters; script?: string; start?: number }>;

/** One statement of a user's. Whatever is wrong with it surfaces when it is used, as a TindraError. */
export class Statement {
  readonly #session: Session;
  readonly #source: StatementSource | TindraError;
  /** The outcome of the one run of a statement with effects. */
  #outcome: Promise<readonly Result[]> | undefined;

  /** `bind` is called at once, since the caller may go on to change the parameters' objects. */
  constructor(session: Session, bind: () => StatementSource) {
    this.#session = session;
    try {
      this.#source = bind();
    } catch (error) {
      this.#source = asTindraError(error);
    }
  }

  results(signal?: AbortSignal): AsyncGenerator<Result, void, void> {
    return this.#run((syntax) => syntax, signal);
  }

  explanation(extended: boolean): AsyncGenerator<Result, void, void> {
    return this.#run((statement) => {
      if (statement.kind === "explain") return statement;
      if (statement.kind === "query" || isWrite(statement)) {
        return { kind: "explain", statement, extended, span: statement.span };
      }
      throw unsupported("Explaining a command", "Only a query and a statement that changes rows have a plan.");
    });
  }

  async *#run(
    choose: (parsed: Syntax.Statement) => Syntax.Statement,
    signal?: AbortSignal,
  ): AsyncGenerator<Result, void, void> {
    const source = this.#source;
    if (source instanceof TindraError) throw source;
    const cancellation = new Cancellation(signal);
    try {
      const statement = choose(parse(source.text, source.parameters));
      if (!hasEffects(statement)) return yield* this.#session.run(statement, cancellation.signal);
      if (!this.#outcome) cancellation.signal.throwIfAborted();
      yield* await (this.#outcome ??= gather(this.#session.run(statement, cancellation.signal)));
    } catch (error) {
      const failure = cancellation.explain(error) ?? asTindraError(error);
      // An excerpt of a SET could show a password.
      if (/^\s*set\s/i.test(source.text) && looksSecret(source.text)) throw failure;
      throw locate(failure, source.script ?? source.text, source.start ?? 0);
    } finally {
      cancellation.dispose();
    }
  }
}

async function gather(results: AsyncIterable<Result>): Promise<Result[]> {
  const gathered: Result[] = [];
  for await (const result of results) gathered.push(result);
  return gathered;
}

function asTindraError(cause: unknown): TindraError {
  if (cause instanceof TindraError) return cause;
  return new TindraError("INTERNAL_ERROR", cause instanceof Error ? cause.message : String(cause), { cause });
}
