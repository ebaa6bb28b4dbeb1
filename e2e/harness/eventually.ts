import { sleep } from '../../pkg/time/wait.js';

export interface EventuallyOptions {
  /** A bound for hangs, generous enough for a loaded machine. */
  readonly timeoutMs?: number;
  /** Ends the wait early, with the last failure, once success has become impossible. */
  readonly giveUpIf?: () => boolean;
}

/** Repeats `assertion` until it stops throwing, and gives its result. On timeout, throws its last failure. */
export async function eventually<T>(
  assertion: () => T | Promise<T>,
  { timeoutMs = 90_000, giveUpIf }: EventuallyOptions = {},
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (let pauseMs = 10; ; pauseMs = Math.min(pauseMs * 1.5, 200)) {
    const isLastTry = performance.now() >= deadline || giveUpIf?.();
    try {
      return await assertion();
    } catch (error) {
      if (isLastTry) throw error;
    }
    await sleep(pauseMs);
  }
}
