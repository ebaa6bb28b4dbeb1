/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Resolves after `ms`, or as soon as `signal` aborts. It never rejects. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const timer = startTimer(finish, ms);
    if (signal?.aborted) finish();
    else signal?.addEventListener('abort', finish);
  });
}

export function startTimer(action: () => void, ms: number): NodeJS.Timeout {
  return setTimeout(action, Math.min(Math.max(ms, 0), LONGEST_TIMER_MS));
}

export interface Backoff {
  readonly firstMs: number;
  readonly longestMs: number;
}

/** The pause after that many failures in a row: doubling, with jitter so that many clients spread out. */
export function backoffMs(failures: number, { firstMs, longestMs }: Backoff): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs) * (1 + Math.random() / 10);
}

/** Lets long computations share the event loop: `if (slice.isOver()) await slice.next();` */
export class TimeSlice {
  private endsAt: number;

  constructor(private readonly lengthMs = 10) {
    this.endsAt = performance.now() + lengthMs;
  }

  isOver(): boolean {
    return performance.now() >= this.endsAt;
  }

  async next(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.endsAt = performance.now() + this.lengthMs;
  }
}
