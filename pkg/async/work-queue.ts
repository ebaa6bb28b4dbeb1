import { RetriedTask } from './retried-task.js';

export interface WorkQueueOptions<Item> {
  readonly keyOf: (item: Item) => string;
  /** Rejects to be tried again, with backoff. */
  readonly work: (item: Item) => Promise<void>;
  readonly onError: (item: Item, error: unknown) => void;
}

/** Works on different keys side by side, and never on one key twice at once. Requests that pile up make one run. */
export class WorkQueue<Item> {
  private readonly tasks = new Map<string, RetriedTask>();
  private isStopped = false;

  constructor(private readonly options: WorkQueueOptions<Item>) {}

  add(item: Item, delayMs = 0): void {
    if (this.isStopped) return;
    const { keyOf, work, onError } = this.options;
    const key = keyOf(item);
    const task =
      this.tasks.get(key) ??
      new RetriedTask(
        () => work(item),
        (error) => onError(item, error),
        () => this.tasks.delete(key),
      );
    this.tasks.set(key, task);
    task.request(delayMs);
  }

  /** Takes no more work, and resolves when the runs under way have ended. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await Promise.all([...this.tasks.values()].map((task) => task.stop()));
  }
}
