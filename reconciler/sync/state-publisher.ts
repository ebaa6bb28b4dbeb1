import { startTimer } from '../../pkg/time/wait.js';
import type { SyncState } from './state.js';

/** Building the state takes a pass over all objects, and changes come in thousands. */
const INTERVAL_MS = 100;

/** Hands a loop's state to its listener, and to those who wait for it to come to rest. */
export class StatePublisher {
  private timer: NodeJS.Timeout | undefined;
  private waiters: { readonly cycle: number; readonly resolve: (state: SyncState) => void }[] = [];
  private cyclesEnded = 0;
  private isStopped = false;

  constructor(
    private readonly stateNow: () => SyncState,
    private readonly listener: ((state: SyncState) => void) | undefined,
  ) {}

  publishSoon(): void {
    if (!this.isStopped) this.timer ??= startTimer(() => this.publish(), INTERVAL_MS);
  }

  cycleEnded(cycle: number): void {
    this.cyclesEnded = cycle;
    if (this.waiters.length > 0) this.publishSoon();
  }

  restAfter(cycle: number): Promise<SyncState> {
    if (this.isStopped) return Promise.resolve(this.stateNow());
    this.publishSoon();
    return new Promise((resolve) => this.waiters.push({ cycle, resolve }));
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
    for (const { resolve } of this.waiters.splice(0)) resolve(this.stateNow());
  }

  private publish(): void {
    this.timer = undefined;
    const state = this.stateNow();
    this.listener?.(state);
    if (state.activity) return;
    for (const { cycle, resolve } of this.waiters) if (cycle <= this.cyclesEnded) resolve(state);
    this.waiters = this.waiters.filter(({ cycle }) => cycle > this.cyclesEnded);
  }
}
