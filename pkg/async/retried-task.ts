import { backoffMs, startTimer } from '../time/wait.js';

const RETRY_BACKOFF = { firstMs: 250, longestMs: 15_000 };

/** Work that runs when requested, never twice at once, and again with backoff after a failure. */
export class RetriedTask {
  private timer: NodeJS.Timeout | undefined;
  private running: Promise<void> | undefined;
  private dueAt = Infinity;
  private failures = 0;
  private isStopped = false;

  constructor(
    private readonly work: () => Promise<void>,
    private readonly onError: (error: unknown) => void,
    private readonly onIdle?: () => void,
  ) {}

  /** The earliest request wins. One that comes during a run leads to another. */
  request(delayMs = 0): void {
    const dueAt = performance.now() + delayMs;
    if (dueAt >= this.dueAt) return;
    this.dueAt = dueAt;
    this.arm();
  }

  /** Resolves when the run under way has ended. */
  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    await this.running;
  }

  private arm(): void {
    clearTimeout(this.timer);
    if (this.running || this.isStopped || this.dueAt === Infinity) return;
    this.timer = startTimer(() => {
      this.dueAt = Infinity;
      // Deferred, so that a request made by the work's first lines finds it running.
      this.running = Promise.resolve().then(() => this.run());
    }, this.dueAt - performance.now());
  }

  private async run(): Promise<void> {
    try {
      await this.work();
      this.failures = 0;
    } catch (error) {
      if (!this.isStopped) this.onError(error);
      this.request(backoffMs(++this.failures, RETRY_BACKOFF));
    }
    this.running = undefined;
    if (this.dueAt === Infinity) this.onIdle?.();
    else this.arm();
  }
}
