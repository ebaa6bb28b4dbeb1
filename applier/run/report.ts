import { keyOf, type ObjectId } from '../../pkg/api/object.js';
import { SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { commandFor } from '../../pkg/api/sync-ref.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import type { DesiredObject } from '../desired/desired-object.js';
import { CURRENT, type Health } from '../health/status.js';
import { WARNING_CONDITION, type MemberCondition, type MemberStatus } from '../inventory/group-status.js';
import type { Cached } from '../live/live-cache.js';
import type { LiveObject } from '../live/live-object.js';
import { listSome } from '../plan/commit-guards.js';
import { expiredHealth } from '../plan/expiring.js';
import { describeWait } from '../plan/step.js';
import { additionNotices, warningNotices, type Notice } from './notices.js';
import type { ObjectProgress } from './progress.js';
import type { Rollout } from './rollout.js';

export interface Counts {
  created: number;
  updated: number;
  unchanged: number;
  pruned: number;
  released: number;
  failed: number;
  pending: number;
}

/** Of the objects that the commit declares and the sync manages. */
export interface HealthCounts {
  current: number;
  inProgress: number;
  failed: number;
}

export interface Tally {
  readonly counts: Counts;
  readonly health: HealthCounts;
  /** A few of the applied objects that are not Current, failed ones first. */
  readonly unhealthy: readonly { readonly id: ObjectId; readonly health: Health }[];
  readonly errors: KnvError[];
  readonly notices: readonly Notice[];
  /** The approval that would release the deletes that are held, if any are. */
  readonly heldPrune?: string;
  /** One of the things being waited for. */
  readonly waiting: { readonly id: ObjectId; readonly for: string } | undefined;
}

const MOST_UNHEALTHY_NAMED = 3;

export function emptyTally(): Tally {
  return {
    counts: { created: 0, updated: 0, unchanged: 0, pruned: 0, released: 0, failed: 0, pending: 0 },
    health: { current: 0, inProgress: 0, failed: 0 },
    unhealthy: [],
    errors: [],
    notices: [],
    waiting: undefined,
  };
}

export function tally(rollout: Rollout): Tally {
  const { counts } = emptyTally();
  const errors: KnvError[] = [];
  const held: ObjectId[] = [];
  const notices: Notice[] = [];
  let waiting: Tally['waiting'];
  for (const [key, state] of rollout.progress.entries()) {
    const { stage, action, failure, wait, wasRecreated } = state;
    const object = rollout.desired.objects.get(key);
    const id = object?.id ?? rollout.removals?.ids.get(key);
    if (stage === 'pending' || stage === 'failed') counts[stage]++;
    else if (action ?? isManaged(object, rollout)) counts[action ?? 'unchanged']++;
    if (wasRecreated) counts.pruned++;
    if (id) notices.push(...noticesOf(key, id, state, rollout));

    if (failure?.error) errors.push(failure.error);
    if (id && failure?.is === 'held') held.push(id);
    // A wait with a limit is on the cluster itself, and the others only follow from it.
    if (id && wait && stage === 'pending' && (!waiting || wait.hasLimit))
      waiting = { id, for: describeWait(wait) };
  }
  if (held.length > 0) errors.push(awaitsApproval(held, rollout));
  const heldPrune = held.length > 0 ? rollout.approval.wanted : undefined;
  return { counts, errors, notices, waiting, heldPrune, ...tallyHealth(rollout) };
}

export function tallyHealth(rollout: Rollout): Pick<Tally, 'health' | 'unhealthy'> {
  const counts = { current: 0, inProgress: 0, failed: 0 };
  const unhealthy: Tally['unhealthy'][number][] = [];
  for (const object of rollout.desired.objects.values()) {
    if (!isManaged(object, rollout)) continue;
    const { key, id } = object;
    const stage = rollout.stage(key);
    const health = stage === 'done' ? healthOf(object, rollout.live(key), rollout) : undefined;
    const isFailed = stage === 'failed' || health?.status === 'Failed';
    counts[health?.status === 'Current' ? 'current' : isFailed ? 'failed' : 'inProgress']++;
    if (!health || health.status === 'Current') continue;
    unhealthy.splice(isFailed ? 0 : unhealthy.length, 0, { id, health });
    unhealthy.splice(MOST_UNHEALTHY_NAMED);
  }
  return { health: counts, unhealthy };
}

function isManaged(object: DesiredObject | undefined, { inventory }: Rollout): boolean {
  return object !== undefined && !object.hook && inventory.has(object.key);
}

/** What has run and gone is not missing. */
function healthOf(object: DesiredObject | undefined, live: Cached, rollout: Rollout): Health | undefined {
  if (object?.hook && !live) return CURRENT;
  return (object && expiredHealth(object, rollout)) ?? live?.health;
}

function noticesOf(key: string, id: ObjectId, state: ObjectProgress | undefined, rollout: Rollout): Notice[] {
  const { stage, deferredUntil = '' } = state ?? {};
  if (stage === 'deferred')
    return [{ id, about: 'deferred-delete', message: `it is kept until ${deferredUntil}` }];
  const live = rollout.live(key);
  if (!rollout.desired.objects.has(key) || live?.owner.is !== 'us') return [];
  const fresh = rollout.applied(key)?.warnings;
  if (fresh?.length === 0 && live.comparison.additions.length === 0) return [];
  const warnings = fresh
    ? warningNotices(id, fresh)
    : warningNotices(id, rollout.inventory.storedWarnings(key) ?? []).map((notice) => ({
        ...notice,
        isOld: true as const,
      }));
  return [...warnings, ...additionNotices(id, live.comparison.additions)];
}

const CONDITION_OF_NOTICE = {
  warning: { type: WARNING_CONDITION, reason: 'Warned' },
  addition: { type: 'Additions', reason: 'NotInSource' },
  'deferred-delete': { type: 'PruneDeferred', reason: 'InUse' },
};

function noticeConditions(notices: readonly Notice[]): MemberCondition[] {
  if (notices.length === 0) return [];
  return Object.entries(CONDITION_OF_NOTICE).flatMap(([about, names]) => {
    const messages = notices.filter((notice) => notice.about === about).map(({ message }) => message);
    return messages.length > 0 ? [{ ...names, status: 'True', message: messages.join('\n') } as const] : [];
  });
}

function awaitsApproval(
  held: readonly ObjectId[],
  { policy: { pruneLimit, isStandalone }, approval: { wanted }, emptiesSync, desired }: Rollout,
): KnvError {
  const limit = pruneLimit && ('count' in pruneLimit ? String(pruneLimit.count) : `${pruneLimit.percent}%`);
  const deletes = `would delete ${held.length} objects (${listSome(held)})`;
  const cause = emptiesSync
    ? `This commit declares nothing, and ${deletes}. The deletes are held; if the commit is a mistake, revert it. `
    : `This commit ${deletes}, which is over the prune limit of ${limit ?? ''}. The rest of it is applied and the deletes are held. `;
  const remedy = isStandalone
    ? `give nomos sync --approve-prune ${wanted}.`
    : `annotate the sync with ${SyncAnnotation.pruneApproved}: ${wanted}, or run: ${commandFor('approve', desired.stamp.sync)}`;
  return new KnvError(2006, `${cause}To approve them, ${remedy}`);
}

const RECONCILE_BY_HEALTH = {
  Current: 'Succeeded',
  InProgress: 'Pending',
  Failed: 'Failed',
  Terminating: 'Failed',
  NotFound: 'Failed',
  Unknown: 'Pending',
} as const;

/** What the inventory says of one of its members. */
export function memberStatus(id: ObjectId, rollout: Rollout): MemberStatus {
  const key = keyOf(id);
  const live = rollout.live(key);
  const state = rollout.progress.get(key);
  const object = rollout.desired.objects.get(key);
  const isDeclared = object !== undefined;
  const actuation = actuationOf(state, isDeclared ? undefined : live);
  const health = healthOf(object, live, rollout)?.status ?? (live === null ? 'NotFound' : 'Unknown');
  const status =
    actuation === 'Succeeded' || health === 'NotFound' || health === 'Terminating' ? health : 'Unknown';
  const progress = isDeclared ? RECONCILE_BY_HEALTH[status] : 'Pending';
  const reconcile = actuation === 'Succeeded' ? progress : actuation === 'Pending' ? 'Pending' : 'Skipped';
  return {
    status,
    strategy: isDeclared ? 'Apply' : 'Delete',
    actuation,
    reconcile: state?.failure?.is === 'timed-out' && live?.deletion ? 'Timeout' : reconcile,
    sourceHash: live?.commit?.slice(0, 7),
    conditions: [
      (live && conditionOf(live)) ?? [],
      noticeConditions(noticesOf(key, id, state, rollout)),
    ].flat(),
  };
}

function actuationOf(
  state: ObjectProgress | undefined,
  removed: LiveObject | null | undefined,
): MemberStatus['actuation'] {
  if (removed?.deletion) return 'Succeeded';
  if (!state || state.stage === 'pending') return 'Pending';
  if (state.stage === 'deferred') return 'Pending';
  if (state.stage === 'done') return removed === undefined ? 'Succeeded' : 'Skipped';
  return state.failure?.is === 'refused' ? 'Failed' : 'Skipped';
}

function conditionOf({ owner, health }: LiveObject): MemberCondition | undefined {
  if (owner.is === 'sync' || owner.is === 'tool') {
    const inventory = owner.is === 'sync' ? `${owner.sync.namespace}_${owner.sync.name}` : owner.inventory;
    return {
      type: 'OwnershipOverlap',
      status: 'True',
      reason: 'Overlap',
      message: `The inventory ${inventory} owns this object.`,
    };
  }
  const { status, reason, message = '' } = health;
  if (status === 'Failed') return { type: 'Stalled', status: 'True', reason: reason ?? 'Failed', message };
  return reason === undefined ? undefined : { type: 'Ready', status: 'False', reason, message };
}
