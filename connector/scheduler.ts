import { startTimer } from '../pkg/time/wait.js';

/** `isDue` is false if the only cause is news of the object, which may be an echo of our own write. */
type Work = (key: string, isDue: boolean) => Promise<void>;

/**
 * Works on each key when asked, and never on one key twice at once. Keys do not wait for each other, since one
 * may be following an operation for hours; it is the requests that are limited.
 */
export class Scheduler {
  private readonly running = new Map<string, Promise<void>>();
  private readonly asked = new Map<string, boolean>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private isStopped = false;

  /** `work` must not reject. */
  constructor(private readonly work: Work) {}

  wake(key: string, isDue: boolean): void {
    if (this.isStopped) return;
    this.asked.set(key, isDue || (this.asked.get(key) ?? false));
    if (!this.running.has(key)) this.running.set(key, this.drain(key));
  }

  /** Replaces the key's timer. With no delay, it has none. */
  wakeAfter(key: string, delayMs: number | undefined): void {
    clearTimeout(this.timers.get(key));
    this.timers.delete(key);
    if (delayMs !== undefined && !this.isStopped)
      this.timers.set(
        key,
        startTimer(() => this.wake(key, true), delayMs),
      );
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.asked.clear();
    for (const timer of this.timers.values()) clearTimeout(timer);
    await Promise.all(this.running.values());
  }

  private async drain(key: string): Promise<void> {
    for (let isDue = this.asked.get(key); isDue !== undefined; isDue = this.asked.get(key)) {
      this.asked.delete(key);
      await this.work(key, isDue);
    }
    this.running.delete(key);
  }
}
