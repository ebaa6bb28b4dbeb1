import { FairLimiter } from '../../../pkg/async/fair-limiter.js';
import { sleep } from '../../../pkg/time/wait.js';

const PATIENCE_MS = 2000;

/**
 * Keeps many syncs from starting git all at once. A slow run gives up its turn, so that a server that hangs
 * holds up no other. The more are slow, the later they do: it may be the CPU that they are waiting for.
 */
export class Pace {
  private readonly turns: FairLimiter;
  private overdue = 0;

  constructor(private readonly atOnce: number) {
    this.turns = new FairLimiter(atOnce);
  }

  run<T>(party: string, task: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      void this.turns.run(party, async () => {
        const done = new AbortController();
        const running = task()
          .then(resolve, reject)
          .finally(() => done.abort());
        await sleep(PATIENCE_MS * (1 + (2 * this.overdue) / this.atOnce), done.signal);
        if (done.signal.aborted) return;
        this.overdue++;
        void running.then(() => this.overdue--);
      });
    });
  }
}
