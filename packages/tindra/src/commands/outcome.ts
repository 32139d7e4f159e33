import type { Result } from "../results/result.ts";
import type { SessionState } from "../session/scope.ts";

/** The parts of the session's state that a command replaces, and the rows that it gives, if any. */
export type Outcome = Partial<SessionState> & Readonly<{ result?: Result }>;
