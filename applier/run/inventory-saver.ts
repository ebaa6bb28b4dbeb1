import { asKnvError, type KnvError } from '../../pkg/errors/knv-error.js';
import { backoffMs, startTimer } from '../../pkg/time/wait.js';

const RETRY = { firstMs: 1000, longestMs: 30_000 };
const SHORTEST_PAUSE_MS = 300;
/** A large inventory is dear to write, so saving it may take up only one part in this many of the time. */
const DUTY_DIVISOR = 5;
/** While objects are being written the status is about to change anyway, so it waits, up to this long. */
const LONGEST_DEFERRAL_MS = 300_000;

/** Decides when the inventory's status is saved: soon after a change, but never back to back. */
export class InventorySaver {
  error: KnvError | undefined;
  private timer: NodeJS.Timeout | undefined;
  private pauseMs = SHORTEST_PAUSE_MS;
  private failures = 0;
  private isStopped = false;

  constructor(
    private readonly save: () => Promise<void>,
    private readonly isBusy: () => boolean,
    private readonly onSaved: () => void,
  ) {}

  saveSoon(since = performance.now()): void {
    if (this.isStopped) return;
    this.timer ??= startTimer(() => {
      this.timer = undefined;
      if (this.isBusy() && performance.now() - since < LONGEST_DEFERRAL_MS) this.saveSoon(since);
      else void this.saveNow();
    }, this.pauseMs);
  }

  /** Never rejects: a failure is kept in `error`, and tried again. */
  async saveNow(): Promise<void> {
    this.cancel();
    const startedAt = performance.now();
    try {
      await this.save();
      this.error = undefined;
      this.failures = 0;
      this.pauseMs = Math.max(SHORTEST_PAUSE_MS, (performance.now() - startedAt) * DUTY_DIVISOR);
    } catch (error) {
      this.error = asKnvError(error);
      this.pauseMs = backoffMs(++this.failures, RETRY);
      this.saveSoon();
    }
    this.onSaved();
  }

  stop(): void {
    this.isStopped = true;
    this.cancel();
  }

  private cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
  }
}
