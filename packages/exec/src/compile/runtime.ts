import { type Settings, settingValue, TIME_ZONE, type TimeZone } from "@tindra/core";
import { Workspace } from "@tindra/wasm";

/** How long a task may keep its thread before the other tasks, and the messages that cancel it, get a turn. */
const TURN_MILLISECONDS = 10;

/** What the pipelines of one task share. */
export class Runtime {
  readonly workspace = Workspace.acquire();
  readonly zone: TimeZone;
  /** Set by compiled code that needs an operator's JavaScript to run before the next row. */
  wantsAttention = false;
  #turnStart = performance.now();

  constructor(settings: Settings) {
    this.zone = settingValue(settings, TIME_ZONE);
  }

  get turnIsOver(): boolean {
    return performance.now() - this.#turnStart > TURN_MILLISECONDS;
  }

  async takeTurns(): Promise<void> {
    if (!this.turnIsOver) return;
    await new Promise(setImmediate);
    this.#turnStart = performance.now();
  }

  close(): void {
    this.workspace.release();
  }
}
