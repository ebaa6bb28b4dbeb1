import { setMaxListeners } from 'node:events';

export interface Turn {
  /** The members of a party take turns at its share. */
  readonly member?: string;
  /** Ends the wait for a place, with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** For each member, those that wait. Maps keep insertion order, so moving a key to the end is the round robin. */
type Queues = Map<string, Set<() => void>>;

/** Runs a bounded number of tasks at once, serving the parties that wait in turn. */
export class FairLimiter {
  private running = 0;
  private readonly held = new Map<string, number>();
  private readonly waiting = new Map<string, Queues>();

  /**
   * No party takes the last `reserve` places alone, and the last half of them go only to parties that hold none.
   * So those whose tasks hang leave room for the others.
   */
  constructor(
    private readonly limit: number,
    private readonly reserve = 0,
  ) {}

  async run<T>(party: string, task: () => Promise<T>, turn: Turn = {}): Promise<T> {
    if (this.hasRoomFor(party)) this.count(party, 1);
    else await this.wait(party, turn);
    try {
      return await task();
    } finally {
      this.count(party, -1);
      while (this.admitNext());
    }
  }

  private hasRoomFor(party: string): boolean {
    const held = this.held.get(party) ?? 0;
    const leftToOthers = held === 0 ? 0 : Math.min(this.reserve, this.reserve / 2 + held);
    return this.limit - this.running > leftToOthers;
  }

  private count(party: string, change: 1 | -1): void {
    const held = (this.held.get(party) ?? 0) + change;
    if (held > 0) this.held.set(party, held);
    else this.held.delete(party);
    this.running += change;
  }

  private wait(party: string, { member = '', signal }: Turn): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const queues = this.waiting.get(party) ?? new Map<string, Set<() => void>>();
      const queue = queues.get(member) ?? new Set();
      const dequeue = (): void => {
        signal?.removeEventListener('abort', leave);
        queue.delete(admit);
        if (queue.size === 0) queues.delete(member);
        if (queues.size === 0) this.waiting.delete(party);
      };
      const admit = (): void => {
        moveToEnd(this.waiting, party, queues);
        moveToEnd(queues, member, queue);
        dequeue();
        this.count(party, 1);
        resolve();
      };
      const leave = (): void => {
        dequeue();
        reject(signal?.reason as Error);
      };
      this.waiting.set(party, queues.set(member, queue.add(admit)));
      if (signal) setMaxListeners(0, signal);
      signal?.addEventListener('abort', leave);
    });
  }

  /** It passes over only parties that hold a place, so over `limit` at most. */
  private admitNext(): boolean {
    if (this.running === this.limit) return false;
    for (const [party, queues] of this.waiting) {
      if (!this.hasRoomFor(party)) continue;
      const [[admit] = []] = queues.values();
      admit?.();
      return true;
    }
    return false;
  }
}

function moveToEnd<T>(map: Map<string, T>, key: string, value: T): void {
  map.delete(key);
  map.set(key, value);
}
