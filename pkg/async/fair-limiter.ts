/** Runs a bounded number of tasks at once, serving the parties that wait in turn. */
export class FairLimiter {
  private running = 0;
  /** A Map keeps insertion order, so moving a party to its end is the round robin. */
  private readonly waiting = new Map<string, (() => void)[]>();

  constructor(private readonly limit: number) {}

  async run<T>(party: string, task: () => Promise<T>): Promise<T> {
    if (this.running < this.limit) this.running++;
    else await new Promise<void>((admit) => this.queueOf(party).push(admit));
    try {
      return await task();
    } finally {
      this.passOn();
    }
  }

  private queueOf(party: string): (() => void)[] {
    const queue = this.waiting.get(party) ?? [];
    this.waiting.set(party, queue);
    return queue;
  }

  private passOn(): void {
    for (const [party, queue] of this.waiting) {
      this.waiting.delete(party);
      if (queue.length > 1) this.waiting.set(party, queue);
      queue.shift()?.();
      return;
    }
    this.running--;
  }
}
