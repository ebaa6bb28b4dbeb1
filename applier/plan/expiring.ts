// A Job with `ttlSecondsAfterFinished` is meant to vanish, so its absence is no drift.
import type { DesiredObject } from '../desired/desired-object.js';
import { CURRENT, type Health } from '../health/status.js';
import { runName } from '../inventory/runs.js';
import type { LiveObject } from '../live/live-object.js';
import type { Situation } from './situation.js';
import type { Step } from './step.js';

/** How the Job ended, if it has run as declared and is gone or going. */
export function expiredHealth(
  { key, expiryToken }: DesiredObject,
  { inventory, live }: Pick<Situation, 'inventory' | 'live'>,
): Health | undefined {
  if (expiryToken === undefined) return undefined;
  const run = inventory.runs.get(runName(key, 'sync'));
  const cached = live(key);
  if (!run || run.token !== expiryToken || !(cached === null || cached?.deletion)) return undefined;
  return run.state === 'failed' ? { status: 'Failed', message: run.reason } : CURRENT;
}

/** For a Job that is live as declared. */
export function recordExpiring(
  { key, expiryToken: token }: DesiredObject,
  { health }: LiveObject,
  { inventory }: Situation,
): Step | undefined {
  if (token === undefined) return undefined;
  const recorded = inventory.runs.get(runName(key, 'sync'));
  const state = health.status === 'Failed' ? 'failed' : 'running';
  if (recorded?.token === token && recorded.state === state) return undefined;
  return {
    do: 'record-run',
    occasion: 'sync',
    run: { token, state, reason: state === 'failed' ? health.message : undefined },
  };
}
