import { hasStatus } from '../../pkg/kube/api-error.js';
import { formatDuration } from '../../pkg/time/duration.js';
import { backoffMs, type Backoff } from '../../pkg/time/wait.js';
import { applyTier, RETRY_TIER } from '../desired/order.js';
import type { Cached } from '../live/live-cache.js';
import type { LiveCluster } from '../live/live-cluster.js';
import { NotServedError } from '../live/object-reader.js';
import type { Stage } from '../plan/situation.js';
import {
  describeWait,
  isVerdict,
  mayDelete,
  type Preparation,
  type Step,
  type Verdict,
  type Write,
} from '../plan/step.js';
import { explainFailure, isTransient, objectError } from '../write/failure.js';
import { atRefusedField } from '../write/refused-field.js';
import type { Writer } from '../write/writer.js';
import { timed, type Change, type Timing } from './events.js';
import { execute } from './execute.js';
import type { Fights } from './fights.js';
import type { ObjectProgress, Failure } from './progress.js';
import type { Rollout, Subject } from './rollout.js';
import { URGENT, TieredQueue } from './tiered-queue.js';

const RETRY: Backoff = { firstMs: 1000, longestMs: 120_000 };
/** For what only takes a look, such as whether another sync has let go. */
const RECHECK: Backoff = { firstMs: 500, longestMs: 10_000 };
/** A temporary failure is tried again this often before it is reported. */
const QUICK_RETRIES = 3;
const QUICK_RETRY: Backoff = { firstMs: 250, longestMs: 1000 };
/** The API server takes a moment to act on a new Namespace or CRD. */
const CONTAINER_WARM_UP_MS = 20_000;
/** After this many conflicts an update names only the UID, or a busy status would block it forever. A delete never does. */
const CONFLICTS_BEFORE_LENIENCE = 3;
const MAX_CONFLICTS = 6;

export interface ObjectReconcilerOptions {
  readonly live: LiveCluster;
  readonly writer: Writer;
  readonly fights: Fights;
  readonly reconcileTimeoutMs: number;
  readonly onChange: (change: Change) => void;
  readonly onTimed?: (timing: Timing) => void;
  /** An object has come to rest in a new state. */
  readonly onProgress: () => void;
}

/**
 * Plans and acts on one object at a time until it comes to rest, and again whenever there is news of it.
 * Nothing here blocks on a wait, so a repair or a new commit is never held up by one.
 */
export class ObjectReconciler {
  private readonly queue = new TieredQueue((key) => this.reconcile(key));
  /** The commit that is enforced. Undefined until one has been accepted. */
  rollout: Rollout | undefined;
  /** Prunes wait for this while a newer commit is being checked, since that commit may declare the object again. */
  private removalPause: Promise<unknown> | undefined;
  private hasPruned = false;
  private isStopped = false;

  constructor(private readonly options: ObjectReconcilerOptions) {}

  /** True while a commit is being checked too: a resync empties the cache then, and a saved status would say "Unknown". */
  get isBusy(): boolean {
    return this.queue.isBusy || this.removalPause !== undefined;
  }

  begin(rollout: Rollout): void {
    const previous = this.rollout;
    this.rollout = rollout;
    if (previous?.isComplete && rollout.edits?.since === previous.desired.stamp) {
      // Every other object is as that commit left it, and its repairs go on.
      rollout.progress = previous.progress;
      const removed = previous.removals?.ids.keys() ?? [];
      for (const key of rollout.progress.restart(rollout.edits.keys, removed)) this.enqueue(key);
    } else {
      previous?.progress.abandon();
      this.queue.clear();
      const isSameCommit = previous?.desired.stamp.commit === rollout.desired.stamp.commit;
      for (const { key, id } of rollout.desired.objects.values()) {
        rollout.progress.track(key, isSameCommit ? previous.progress.get(key)?.failure : undefined);
        this.enqueue(key, applyTier(id));
      }
    }
    this.advancePhase(rollout);
  }

  async withRemovalsPaused(work: () => Promise<void>): Promise<void> {
    const running = work();
    const pause = (this.removalPause = running.catch(() => undefined));
    try {
      await running;
    } finally {
      if (this.removalPause === pause) this.removalPause = undefined;
    }
  }

  onNews(key: string, before: Cached): void {
    const state = this.rollout?.progress.get(key);
    if (!state) return;
    const isSameObject = before !== undefined && before?.uid === this.options.live.cache.get(key)?.uid;
    if (state.isBackingOff && isSameObject) this.notifyNeighbours(key, state, false);
    else this.enqueue(key, state.stage === 'pending' ? undefined : URGENT);
  }

  private retryFailed(): void {
    for (const [key, state] of this.rollout?.progress.entries() ?? []) {
      if (state.stage !== 'failed') continue;
      this.rollout?.progress.setStage(state, 'pending');
      this.options.live.cache.forgetUnwatched([key]);
      this.enqueue(key);
    }
  }

  /** Waits for the requests under way. No object begins another. */
  async stop(): Promise<void> {
    this.isStopped = true;
    await this.queue.stop();
    this.rollout?.progress.abandon();
  }

  private enqueue(key: string, tier = this.rollout?.subject(key)?.tier): void {
    if (tier !== undefined) this.queue.add(key, tier);
  }

  private async reconcile(key: string): Promise<void> {
    for (let conflicts = 0; ;) {
      if (this.removalPause && !this.rollout?.desired.objects.has(key)) await this.removalPause;
      const { rollout } = this;
      const [subject, state] = [rollout?.subject(key), rollout?.progress.get(key)];
      if (this.isStopped || !rollout || !subject || !state) return;
      const work = { rollout, subject, state };
      rollout.progress.clearTimer(state);

      let step: Step | undefined;
      try {
        step = rollout.plan(subject);
        if (isVerdict(step)) {
          this.conclude(work, step);
          return;
        }
        if (this.putOffRepair(work, step)) return;
        await this.take(work, step, conflicts);
      } catch (error) {
        if (hasStatus(error, 409) && ++conflicts < MAX_CONFLICTS) this.options.live.cache.forget(key);
        else if (rollout === this.rollout) return this.fail(work, step, error);
      }
    }
  }

  private putOffRepair({ rollout, subject, state }: Work, step: Step): boolean {
    const pauseMs = step.do === 'apply' && step.repairs ? this.options.fights.pauseMs(subject.key) : 0;
    if (pauseMs <= 0) return false;
    this.setStage({ rollout, subject, state }, 'done');
    rollout.progress.setTimer(state, pauseMs, () => this.enqueue(subject.key, URGENT));
    return true;
  }

  private async take(
    { rollout, subject, state }: Work,
    step: Preparation | Write,
    conflicts: number,
  ): Promise<void> {
    const { key, id } = subject;
    const { live, fights, onChange, onTimed } = this.options;
    if (step.do === 'enlist') return rollout.enlist();
    if (step.do === 'record-run') return rollout.inventory.recordRun(id, step.occasion, step.run);
    if (step.do === 'consult-peers') return rollout.consultPeers();
    if (step.do === 'note-handover') return rollout.noteHandovers(step.handovers);
    if (step.do === 'read-at') return live.readAt(step.id, step.version);
    if (step.do === 'read') return live.read(id, rollout.desired.objects.get(key)?.version);

    const how = {
      precondition: mayDelete(step) || conflicts < CONFLICTS_BEFORE_LENIENCE ? 'same-version' : 'same-object',
      propagation: rollout.policy.removal === 'delete-all' ? 'Foreground' : 'Background',
    } as const;
    const write = (): Promise<Change[]> => execute(id, step, how, this.options);
    const changes = await (step.do === 'apply' && step.repairs ? timed('repair', write, onTimed) : write());
    const [change] = changes;
    if (!change) {
      // The dry run may have brought a warning.
      this.options.onProgress();
      return;
    }
    state.writtenAt = performance.now();
    if (change.action === 'repaired') fights.recordRepair(key, subject.resource, change.fields);
    else fights.end(key);
    if (change.action === 'pruned' && step.do === 'apply') state.wasRecreated = true;
    else if (change.action !== 'repaired') state.action = change.action;
    else if (state.stage === 'pending') state.action ??= change.fields.length > 0 ? 'updated' : 'created';
    if (step.do === 'delete') this.hasPruned = true;
    for (const made of changes) onChange(made);
  }

  private conclude(work: Work, verdict: Verdict): void {
    const { rollout, subject, state } = work;
    if (verdict.do !== 'wait') state.wait = undefined;
    if (verdict.do === 'wait') this.wait(work, verdict);
    else if (verdict.do === 'hold') this.setStage(work, 'failed', { is: 'held' });
    else if (verdict.do === 'defer') {
      state.deferredUntil = verdict.until;
      this.setStage(work, 'deferred');
    } else if (verdict.do === 'fail') {
      if (verdict.retry) this.retryLater(work, backoffMs(++state.failures, RECHECK));
      const error = objectError(verdict.code, subject.action, subject.resource, verdict.reason);
      this.setStage(work, 'failed', { is: 'skipped', error });
    } else {
      if (verdict.do === 'forget') {
        rollout.inventory.drop(subject.key);
        this.options.live.applied.delete(subject.key);
      }
      state.failures = 0;
      this.setStage(work, 'done');
    }
  }

  private wait(work: Work, verdict: Extract<Verdict, { do: 'wait' }>): void {
    const { rollout, subject, state } = work;
    const now = Date.now();
    const since = state.wait?.for === verdict.for ? state.wait.since : now;
    state.wait = { for: verdict.for, because: verdict.because, since, hasLimit: verdict.limit !== undefined };
    const deadline = verdict.limit
      ? Math.min(state.wait.since + this.options.reconcileTimeoutMs, verdict.limit.until ?? Infinity)
      : Infinity;

    const live = rollout.live(subject.key);
    // No watch tells us when somebody else's object has finished terminating.
    if (live?.deletion && live.owner.is !== 'us') this.retryLater(work, backoffMs(++state.failures, RECHECK));
    else if (now < deadline && verdict.limit)
      rollout.progress.setTimer(state, deadline - now, () => this.enqueue(subject.key));
    if (now < deadline) {
      this.setStage(work, 'pending');
      return;
    }
    const within =
      verdict.limit?.until === undefined ? ` after ${formatDuration(this.options.reconcileTimeoutMs)}` : '';
    const reason = `still waiting${within} for ${describeWait(verdict)}. It goes on by itself when that happens`;
    this.setStage(work, 'failed', {
      is: 'timed-out',
      error: objectError(2009, subject.action, subject.resource, reason),
    });
  }

  private async fail(work: Work, step: Step | undefined, thrown: unknown): Promise<void> {
    const { rollout, subject, state } = work;
    const containers = rollout.desired.objects.get(subject.key)?.containers ?? [];
    if (hasStatus(thrown, 404)) {
      // An implicit Namespace that was somebody else's may be gone, and so ours to create.
      this.options.live.cache.forgetUnwatched(containers);
      for (const key of containers) this.enqueue(key);
    }
    const isWarmingUp = containers.some(
      (key) => performance.now() - (rollout.progress.get(key)?.writtenAt ?? -Infinity) < CONTAINER_WARM_UP_MS,
    );
    const isTemporary =
      state.failures < QUICK_RETRIES
        ? isWarmingUp || isTransient(thrown)
        : isWarmingUp && thrown instanceof NotServedError;
    state.failures++;
    if (isTemporary && state.stage !== 'failed') {
      this.retryLater(work, backoffMs(state.failures, QUICK_RETRY));
      return;
    }
    // A new object is assumed absent without a read. Its dependents can go on if it exists after all, so look now.
    if (!rollout.live(subject.key) && rollout.neighboursOf(subject.key).length > 0) {
      await this.options.live.read(subject.id).catch(() => undefined);
    }
    const resource = await atRefusedField(subject.resource, thrown, rollout.desired);
    if (rollout !== this.rollout) return;
    this.retryLater(work, backoffMs(state.failures, RETRY));
    this.setStage(work, 'failed', {
      is: 'refused',
      error: explainFailure(thrown, step, subject.action, resource),
    });
  }

  private retryLater({ rollout, subject: { key }, state }: Work, pauseMs: number): void {
    state.isBackingOff = true;
    rollout.progress.setTimer(state, pauseMs, () => {
      if (rollout.live(key)) this.options.live.cache.forgetUnwatched([key]);
      this.enqueue(key, state.stage === 'failed' ? RETRY_TIER : undefined);
    });
  }

  private setStage({ rollout, subject, state }: Work, stage: Stage, failure?: Failure): void {
    const hasMoved = state.stage !== stage || state.failure?.error?.message !== failure?.error?.message;
    rollout.progress.setStage(state, stage);
    state.failure = failure;
    this.notifyNeighbours(subject.key, state, hasMoved);
    this.advancePhase(rollout);
  }

  private notifyNeighbours(key: string, state: ObjectProgress, hasMoved: boolean): void {
    const { rollout } = this;
    const live = rollout?.live(key);
    if (!rollout || (!hasMoved && live === state.announced)) return;
    const isRewritten =
      hasMoved || live?.digest !== state.announced?.digest || live?.uid !== state.announced?.uid;
    state.announced = live;
    for (const neighbour of rollout.neighboursOf(key)) {
      const other = rollout.progress.get(neighbour);
      const copiesValues = (rollout.desired.objects.get(neighbour)?.substitutions.length ?? 0) > 0;
      if (other?.isBackingOff ? isRewritten : other?.stage !== 'done' || copiesValues)
        this.enqueue(neighbour);
    }
    this.options.onProgress();
  }

  private advancePhase(rollout: Rollout): void {
    if (rollout.progress.pending > 0) return;
    if (!rollout.removals) {
      for (const key of rollout.beginRemovals()) {
        rollout.progress.track(key);
        this.enqueue(key);
      }
    } else if (this.hasPruned) {
      // What was pruned may have held a port, a host name or some quota that a failed object needs.
      this.hasPruned = false;
      this.retryFailed();
    } else {
      return;
    }
    this.options.onProgress();
  }
}

interface Work {
  readonly rollout: Rollout;
  readonly subject: Subject;
  readonly state: ObjectProgress;
}
