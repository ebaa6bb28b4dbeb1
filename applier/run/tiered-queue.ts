import { startTimer, TimeSlice } from '../../pkg/time/wait.js';

/** Enough to keep the API server busy across a slow network. */
const CONCURRENCY = 32;
/** Kept free, so that a repair never waits behind a large commit. */
const URGENT_RESERVE = 8;
/** A request that hangs holds up later tiers for no longer than this. */
const TIER_PATIENCE_MS = 3000;

export const URGENT = -1;

interface Task {
  readonly tier: number;
  readonly startedAt: number;
  /** It was added again while it ran. */
  nextTier?: number;
}

/** Works on keys side by side, tier after tier, and never on one key twice at once. */
export class TieredQueue {
  private readonly lanes = new Map<number, { keys: string[]; head: number }>();
  private readonly queued = new Map<string, number>();
  private readonly running = new Map<string, Task>();
  private readonly slice = new TimeSlice();
  private isPumpDue = false;
  private patience: NodeJS.Timeout | undefined;
  private onDrained: (() => void) | undefined;

  /** `work` must not reject. */
  constructor(private readonly work: (key: string) => Promise<void>) {}

  get isBusy(): boolean {
    return this.queued.size + this.running.size > 0;
  }

  add(key: string, tier: number): void {
    if (this.onDrained) return;
    const task = this.running.get(key);
    if (task) task.nextTier = Math.min(tier, task.nextTier ?? tier);
    if (task || (this.queued.get(key) ?? Infinity) <= tier) return;
    this.queued.set(key, tier);
    const lane = this.lanes.get(tier) ?? { keys: [], head: 0 };
    lane.keys.push(key);
    this.lanes.set(tier, lane);
    this.pumpSoon();
  }

  clear(): void {
    this.queued.clear();
    this.lanes.clear();
  }

  /** Takes no more work, and resolves when what is running has ended. */
  stop(): Promise<void> {
    this.clear();
    clearTimeout(this.patience);
    return new Promise((resolve) => {
      this.onDrained = resolve;
      if (this.running.size === 0) resolve();
    });
  }

  private pumpSoon(): void {
    if (this.isPumpDue) return;
    this.isPumpDue = true;
    void (this.slice.isOver() ? this.slice.next() : Promise.resolve()).then(() => {
      this.isPumpDue = false;
      this.pump();
    });
  }

  private pump(): void {
    while (this.lanes.size > 0) {
      const tier = Math.min(...this.lanes.keys());
      if (!this.mayStart(tier)) return;
      const lane = this.lanes.get(tier);
      const key = lane?.keys[lane.head++];
      if (key === undefined) this.lanes.delete(tier);
      else if (this.queued.get(key) === tier) void this.run(key, tier);
    }
  }

  private mayStart(tier: number): boolean {
    if (tier === URGENT) return this.running.size < CONCURRENCY + URGENT_RESERVE;
    if (this.running.size >= CONCURRENCY) return false;
    const now = performance.now();
    for (const task of this.running.values()) {
      const leftMs = task.startedAt + TIER_PATIENCE_MS - now;
      if (task.tier === URGENT || task.tier >= tier || leftMs <= 0) continue;
      clearTimeout(this.patience);
      this.patience = startTimer(() => this.pumpSoon(), leftMs).unref();
      return false;
    }
    return true;
  }

  private async run(key: string, tier: number): Promise<void> {
    const task: Task = { tier, startedAt: performance.now() };
    this.queued.delete(key);
    this.running.set(key, task);
    await this.work(key);
    this.running.delete(key);
    if (task.nextTier !== undefined) this.add(key, task.nextTier);
    if (this.running.size === 0) this.onDrained?.();
    this.pumpSoon();
  }
}
