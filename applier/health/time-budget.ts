const BURST_MS = 500;
const SHARE = 0.1;

/** Keeps one sync's expressions, however many they are, to a share of the thread that all syncs use. */
export class TimeBudget {
  private leftMs = BURST_MS;
  private countedAt: number;

  constructor(private readonly now: () => number = () => performance.now()) {
    this.countedAt = now();
  }

  isSpent(): boolean {
    const now = this.now();
    this.leftMs = Math.min(BURST_MS, this.leftMs + (now - this.countedAt) * SHARE);
    this.countedAt = now;
    return this.leftMs <= 0;
  }

  spendOn<T>(work: () => T): T {
    const startedAt = this.now();
    const result = work();
    this.leftMs -= this.now() - startedAt;
    return result;
  }
}
