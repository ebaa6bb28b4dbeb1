import { setImmediate as nextRound } from 'node:timers/promises';
import { sleep } from '../time/wait.js';
import { FairLimiter } from './fair-limiter.js';

/** Parsing this much JSON and comparing it with its declaration takes about 20 ms. */
const CHARACTERS_PER_ROUND = 2 ** 18;
/** After a turn longer than this, the event loop is left to the others for as long as the turn took. */
const LONG_TURN_MS = 10;
/** Enough for a repair, whose requests take several rounds. */
const LONGEST_PAUSE_MS = 50;

/**
 * Shares the event loop among parties whose work grows with the text that they send and receive. In one round of the
 * loop each may work on a little. What goes beyond that is done one piece at a time, by turns of the parties.
 */
export class LoopShares {
  /** In this round. */
  private spent = new Map<string, number>();
  private readonly oneAtATime = new FairLimiter(1);

  spend(party: string, characters: number): void {
    if (this.spent.size === 0) setImmediate(() => (this.spent = new Map()));
    this.spent.set(party, (this.spent.get(party) ?? 0) + characters);
  }

  /**
   * Undefined if the party may work on that much now. Otherwise it resolves when the party's turn begins, which
   * lasts until the work next waits for I/O. It rejects if the signal aborts before that.
   */
  turnFor(party: string, characters: number, signal?: AbortSignal): Promise<void> | undefined {
    if ((this.spent.get(party) ?? 0) + characters <= CHARACTERS_PER_ROUND) {
      this.spend(party, characters);
      return undefined;
    }
    return new Promise((begin, reject) => {
      const turn = async (): Promise<void> => {
        await nextRound();
        signal?.throwIfAborted();
        const startedAt = performance.now();
        this.spend(party, characters);
        begin();
        await nextRound();
        const tookMs = performance.now() - startedAt;
        if (tookMs > LONG_TURN_MS) await sleep(Math.min(tookMs, LONGEST_PAUSE_MS));
      };
      this.oneAtATime.run(party, turn, { signal }).catch(reject);
    });
  }
}
