import type { Account } from './budget.js';
import { MemoryRefusal, type Meter } from './meter.js';

export interface LoadingOptions {
  readonly mayOverdraw?: boolean;
  /** Called at each small step of the work. */
  readonly onWork?: () => void;
}

/** One attempt to load a source. It remembers a refusal, since the stages on the way make errors of their own from it. */
export class Loading {
  refusal: { readonly error: MemoryRefusal; readonly neededBytes: number } | undefined;
  private readonly meters: Meter[] = [];
  private isOver = false;

  constructor(
    private readonly account: Account | undefined,
    private readonly options: LoadingOptions = {},
  ) {}

  /** For one stage. */
  meter(): Meter {
    let total = 0;
    const meter: Meter = {
      expect: (bytes) => this.check(total + bytes),
      spend: (bytes) => {
        if (this.isOver) return;
        this.options.onWork?.();
        this.check(total + bytes);
        this.account?.hold(meter, (total += bytes));
      },
    };
    this.meters.push(meter);
    return meter;
  }

  /** Throws a MemoryRefusal unless the sync may hold this much. */
  check(neededBytes: number): void {
    if (this.refusal) throw this.refusal.error;
    try {
      this.account?.check(neededBytes, this.options.mayOverdraw);
    } catch (error) {
      if (error instanceof MemoryRefusal) this.refusal = { error, neededBytes };
      // At once, so that of many that load side by side not all are refused.
      this.release();
      throw error;
    }
  }

  end(): void {
    this.isOver = true;
    this.options.onWork?.();
    this.release();
  }

  private release(): void {
    for (const meter of this.meters) this.account?.hold(meter, 0);
  }
}
