// How hooks and the rest of a commit wait for each other, and how that is reported.
import { describeId } from '../../pkg/api/object.js';
import type { Step } from '../plan/step.js';
import type { HookRunner } from './hook-runner.js';
import { emptyTally, tallyHealth, type Tally } from './report.js';
import type { Rollout } from './rollout.js';

/** Why the `post` hooks cannot start yet. */
export function awaitHealth(rollout: Rollout, isSettled: boolean): Step | undefined {
  if (!isSettled) return { do: 'wait', for: 'the rest of the commit to be applied' };
  const { health, unhealthy } = tallyHealth(rollout);
  const [first] = unhealthy;
  const example = first && `${describeId(first.id)}: ${first.health.message ?? first.health.status}`;
  if (health.failed > 0) {
    const what = first?.health.status === 'Failed' ? example : 'an object has failed';
    return {
      do: 'fail',
      code: 2009,
      reason: `this post hook runs once the rest is healthy (${what ?? ''})`,
      retry: true,
    };
  }
  if (health.inProgress === 0) return undefined;
  return { do: 'wait', for: 'the rest to become healthy', because: example };
}

/** While `pre` hooks run, the tally is of the commit before, and only its health and its faults still count. */
export function withHooks(tally: Tally, runner: HookRunner | undefined): Tally {
  if (!runner || runner.isDone) return tally;
  const { error, waiting, options } = runner;
  const counts = { ...(options.phase === 'pre' ? emptyTally() : tally).counts };
  counts[error ? 'failed' : 'pending']++;
  const isFirst = options.phase === 'pre';
  return {
    ...tally,
    counts,
    errors: error ? (isFirst ? [error, ...tally.errors] : [...tally.errors, error]) : tally.errors,
    waiting: isFirst ? waiting : (tally.waiting ?? (tally.counts.pending > 0 ? undefined : waiting)),
  };
}
