import type { Phase } from '../pkg/api/hooks.js';
import { idOf, keyOf, type KubeObject, type StringMap } from '../pkg/api/object.js';
import type { SyncRef } from '../pkg/api/sync-ref.js';
import { FairLimiter } from '../pkg/async/fair-limiter.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { startTimer } from '../pkg/time/wait.js';
import type { HookObject } from './desired/desired-object.js';
import { desire, type Commit, type Desired } from './desired/desired.js';
import { Inventory } from './inventory/inventory.js';
import { InventoryAnnotation } from './inventory/resource-group.js';
import type { Cached } from './live/live-cache.js';
import { LiveCluster } from './live/live-cluster.js';
import { summarize, type LiveObject } from './live/live-object.js';
import { refusalOf } from './plan/commit-guards.js';
import { dueHooks } from './plan/hooks.js';
import type { Policy } from './plan/situation.js';
import type { Step } from './plan/step.js';
import { timed, type Change, type Timing } from './run/events.js';
import { Fights } from './run/fights.js';
import { awaitHealth, withHooks } from './run/hook-report.js';
import { HookRunner, type HookRunnerOptions } from './run/hook-runner.js';
import { InventorySaver } from './run/inventory-saver.js';
import { ObjectReconciler } from './run/object-reconciler.js';
import { prefetch } from './run/prefetch.js';
import { emptyTally, memberStatus, tally, type Tally } from './run/report.js';
import { Rollout, type FindPeers } from './run/rollout.js';
import { Writer } from './write/writer.js';

const DEFAULT_RECONCILE_TIMEOUT_MS = 300_000;
/** How long requests that are under way may take to end when the applier stops. */
const STOP_GRACE_MS = 5000;

export interface ApplierOptions {
  readonly sync: SyncRef;
  /** Every request about the sync's objects and its inventory is made with this. */
  readonly client: KubeClient;
  readonly findPeers: FindPeers;
  /** How long a dependency may take to become healthy before that is an error. */
  readonly reconcileTimeoutMs?: number;
  /** Whether the inventory holds each object's health. Default: true. */
  readonly hasStatus?: boolean;
  readonly watchRenewalMs?: number;
  readonly onChange?: (change: Change) => void;
  readonly onTimed?: (timing: Timing) => void;
  /** The report may have changed. Called very often. */
  readonly onProgress?: () => void;
  readonly onSettled?: () => void;
}

export interface ApplyReport extends Tally {
  readonly commit: string;
  /** Each object is done or has failed, and the inventory is saved. Retries and repairs go on after that. */
  readonly isSettled: boolean;
}

/** Makes the cluster equal to the commit last submitted, and keeps it so until stopped. */
export class Applier {
  readonly inventory: Inventory;
  private readonly stopped = new AbortController();
  private readonly submissions = new FairLimiter(1);
  private readonly live: LiveCluster;
  private readonly fights: Fights;
  private readonly reconciler: ObjectReconciler;
  private readonly saver: InventorySaver;
  private readonly client: KubeClient;
  private readonly reconcileTimeoutMs: number;
  /** With these, an object that is deleted comes back with the values that were generated for it. */
  private readonly departed = new Map<string, LiveObject>();
  /** Of the commit last submitted, if it had any to run. */
  private hooks: HookRunner | undefined;
  /** Set while that commit waits for its `pre` hooks. */
  private waitingPolicy: Policy | undefined;
  private isStopped = false;
  /** The commit that is being checked, or was last. */
  private candidate: Desired | undefined;
  /** Set while no object is pending. */
  private settling: { isSaved: boolean } | undefined;

  constructor(private readonly options: ApplierOptions) {
    const {
      sync,
      hasStatus = true,
      watchRenewalMs,
      reconcileTimeoutMs = DEFAULT_RECONCILE_TIMEOUT_MS,
    } = options;
    const client = (this.client = options.client.with({ signal: this.stopped.signal }));
    this.reconcileTimeoutMs = reconcileTimeoutMs;
    const notify = (): void => options.onProgress?.();
    this.inventory = new Inventory({ sync, client, hasStatus });
    this.live = new LiveCluster({
      sync,
      client,
      watchRenewalMs,
      summarize: (object) => this.summarize(object),
      versionOf: (key) => this.desiredFor(key)?.objects.get(key)?.version,
      onNews: (key, before) => this.onNews(key, before),
      onErrorsChange: notify,
    });
    this.fights = new Fights(notify);
    this.saver = new InventorySaver(
      () => timed('save-inventory', () => this.saveInventory(), options.onTimed),
      () => this.reconciler.isBusy,
      notify,
    );
    this.reconciler = new ObjectReconciler({
      live: this.live,
      writer: new Writer({ sync, client }),
      onTimed: options.onTimed,
      fights: this.fights,
      reconcileTimeoutMs,
      onChange: (change) => options.onChange?.(change),
      onProgress: () => this.onProgress(),
    });
  }

  /**
   * Starts on a commit and returns without waiting for it. If it throws, nothing has been written
   * and the commit before stays enforced. `annotations` are stored on the inventory.
   */
  submit(commit: Commit, policy: Policy, annotations: StringMap = {}): Promise<void> {
    return this.exclusively(async () => {
      const rollout = await this.prepare(await desire(this.options.sync, commit), policy, annotations);
      await this.hooks?.stop();
      const hooks = policy.hooks === 'skip' ? [] : dueHooks('pre', rollout);
      if (hooks.length === 0) {
        this.begin(rollout);
        return;
      }
      const earlier = this.rollout;
      this.waitingPolicy = policy;
      this.runHooks('pre', hooks, rollout, { finish: () => this.beginAfterHooks(rollout) });
      // Begun anew, since a resync has ended its watches.
      if (earlier) await this.keepUp(earlier.desired, earlier.policy, earlier.origin);
    });
  }

  /** A commit waits for its `pre` hooks, and there is no earlier one to repair meanwhile. */
  get lacksEarlierCommit(): boolean {
    return this.hooks !== undefined && this.rollout === undefined;
  }

  /** Supplies that earlier commit, unless the wait has ended meanwhile. */
  submitEarlier(commit: Commit, policy: Policy, annotations: StringMap): Promise<void> {
    return this.exclusively(async () => {
      if (this.lacksEarlierCommit)
        await this.keepUp(await desire(this.options.sync, commit), policy, annotations);
    });
  }

  /** Deletes and releases nothing more until the next `submit`. What is declared stays enforced. */
  holdRemovals(): void {
    this.rollout?.holdRemovals();
    this.waitingPolicy &&= { ...this.waitingPolicy, removal: 'hold' };
  }

  /** Makes the next `submit` read everything from the cluster afresh. */
  distrustCache(): void {
    this.live.reset();
  }

  /** Undefined until a commit has been accepted. */
  report(): ApplyReport | undefined {
    const { rollout, hooks } = this;
    const desired = hooks?.options.desired ?? rollout?.desired;
    if (!desired) return undefined;
    const { errors, ...rest } = withHooks(rollout ? tally(rollout) : emptyTally(), hooks);
    const all = [
      ...errors,
      ...this.fights.errors,
      ...this.live.errors,
      ...(this.saver.error ? [this.saver.error] : []),
    ];
    return {
      ...rest,
      // A fault of the whole sync, such as an unreachable server, has hit many objects alike.
      errors: [...new Map(all.map((error) => [error.message, error])).values()],
      commit: desired.stamp.commit,
      isSettled: (!rollout || this.isRolloutSettled) && (hooks?.isAtRest ?? true),
    };
  }

  /** Lets the requests that are under way end, and then makes no more. */
  async stop(): Promise<void> {
    const grace = startTimer(() => this.stopped.abort(), STOP_GRACE_MS);
    this.saver.stop();
    this.live.stop();
    this.isStopped = true;
    await Promise.all([this.reconciler.stop(), this.hooks?.stop()]);
    await this.inventory.idle();
    clearTimeout(grace);
    this.stopped.abort();
  }

  private get rollout(): Rollout | undefined {
    return this.reconciler.rollout;
  }

  private get isRolloutSettled(): boolean {
    return this.settling?.isSaved ?? false;
  }

  private exclusively(work: () => Promise<void>): Promise<void> {
    return this.submissions.run('', () => this.reconciler.withRemovalsPaused(work));
  }

  /** Writes nothing. Throws if the commit must be refused. */
  private async prepare(desired: Desired, policy: Policy, annotations: StringMap): Promise<Rollout> {
    const { inventory, live, options } = this;
    this.candidate = desired;
    await inventory.load();
    await prefetch(desired, inventory, live);
    const departed = (key: string): LiveObject | undefined => this.departed.get(key);
    const rollout = new Rollout(desired, policy, annotations, {
      inventory,
      live,
      departed,
      findPeers: options.findPeers,
    });
    const refusal = rollout.policy.removal === 'delete' ? refusalOf(rollout) : undefined;
    if (refusal) throw refusal;
    return rollout;
  }

  private begin(rollout: Rollout): void {
    this.hooks = this.waitingPolicy = undefined;
    const hooks = rollout.policy.hooks === 'skip' ? [] : dueHooks('post', rollout);
    const obstacle = (): Step | undefined => awaitHealth(rollout, this.isRolloutSettled);
    if (hooks.length > 0)
      this.runHooks('post', hooks, rollout, { obstacle, finish: () => this.saver.saveNow() });
    this.enforce(rollout);
  }

  private beginAfterHooks({ desired, origin }: Rollout): Promise<void> {
    return this.exclusively(async () => {
      const policy = this.hooks?.options.desired === desired ? this.waitingPolicy : undefined;
      if (!policy || this.isStopped) return;
      const rollout = await this.prepare(desired, policy, origin);
      if (this.waitingPolicy?.removal === 'hold') rollout.holdRemovals();
      const groundwork = [...(this.hooks?.created ?? [])].filter((key) => !desired.objects.get(key)?.hook);
      this.begin(rollout);
      for (const key of groundwork) rollout.progress.noteCreated(key);
    });
  }

  /** Repairs a commit that is on its way out. */
  private async keepUp(desired: Desired, policy: Policy, annotations: StringMap): Promise<void> {
    this.enforce(await this.prepare(desired, { ...policy, removal: 'hold', hooks: 'skip' }, annotations));
  }

  private enforce(rollout: Rollout): void {
    const { objects } = rollout.desired;
    this.live.retain([...objects.values(), ...this.inventory.members().map((id) => ({ id }))]);
    for (const key of this.departed.keys()) if (!objects.has(key)) this.departed.delete(key);
    this.settling = undefined;
    this.reconciler.begin(rollout);
  }

  private runHooks(
    phase: Phase,
    hooks: readonly HookObject[],
    { desired, policy, origin }: Rollout,
    course: Pick<HookRunnerOptions, 'obstacle' | 'finish'>,
  ): void {
    if (this.isStopped) return;
    const { options, inventory, client, reconcileTimeoutMs } = this;
    this.hooks = new HookRunner({
      ...course,
      phase,
      hooks,
      desired,
      policy,
      inventory,
      client,
      reconcileTimeoutMs,
      origin: origin[InventoryAnnotation.origin],
      onChange: (change) => options.onChange?.(change),
      onProgress: () => (this.hooks?.isAtRest ? options.onSettled : options.onProgress)?.(),
    });
  }

  private onNews(key: string, before: Cached): void {
    if (before?.whole && this.rollout?.desired.objects.get(key)?.generated) this.departed.set(key, before);
    this.reconciler.onNews(key, before);
  }

  private desiredFor(key: string): Desired | undefined {
    const current = this.rollout?.desired;
    return current?.objects.has(key) ? current : this.candidate;
  }

  private summarize(object: KubeObject): LiveObject {
    const desired = this.desiredFor(keyOf(idOf(object)));
    if (!desired) throw new KnvError(9998, 'An object was read before any commit was submitted.');
    return summarize(object, desired);
  }

  private onProgress(): void {
    // Deferred: the object reconciler is in mid-step, and may still queue the removals, so that work is not over.
    queueMicrotask(() => void this.settleIfAtRest());
    this.saver.saveSoon();
    if (this.isRolloutSettled) this.hooks?.wake();
    this.options.onProgress?.();
  }

  private async settleIfAtRest(): Promise<void> {
    const { rollout } = this;
    const isAtRest = rollout?.removals !== undefined && rollout.progress.pending === 0;
    if (!isAtRest) this.settling = undefined;
    if (!isAtRest || this.settling) return;
    const settling = { isSaved: false };
    this.settling = settling;
    await this.saver.saveNow();
    settling.isSaved = true;
    this.hooks?.wake();
    this.options.onProgress?.();
    this.options.onSettled?.();
  }

  private async saveInventory(): Promise<void> {
    const { rollout } = this;
    if (!rollout) return;
    await this.inventory.save(rollout.annotations, (id) => memberStatus(id, this.rollout ?? rollout));
    await this.inventory.forgetRuns(
      (name, run) => !this.waitingPolicy && (this.rollout ?? rollout).isStale(name, run),
    );
  }
}
