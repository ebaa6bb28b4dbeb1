import { idOf, keyOf, type KubeObject, type StringMap } from '../pkg/api/object.js';
import type { SyncRef } from '../pkg/api/sync-ref.js';
import { FairLimiter } from '../pkg/async/fair-limiter.js';
import { KnvError } from '../pkg/errors/knv-error.js';
import type { KubeClient } from '../pkg/kube/client.js';
import { startTimer } from '../pkg/time/wait.js';
import { desire, type Commit, type Desired } from './desired/desired.js';
import { Inventory } from './inventory/inventory.js';
import { LiveCluster } from './live/live-cluster.js';
import { summarize, type LiveObject } from './live/live-object.js';
import { refusalOf } from './plan/commit-guards.js';
import type { Policy } from './plan/situation.js';
import { timed, type Change, type Timing } from './run/events.js';
import { Fights } from './run/fights.js';
import { InventorySaver } from './run/inventory-saver.js';
import { ObjectReconciler } from './run/object-reconciler.js';
import { prefetch } from './run/prefetch.js';
import { memberStatus, tally, type Tally } from './run/report.js';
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
    const client = options.client.with({ signal: this.stopped.signal });
    const notify = (): void => options.onProgress?.();
    this.inventory = new Inventory({ sync, client, hasStatus });
    this.live = new LiveCluster({
      sync,
      client,
      watchRenewalMs,
      summarize: (object) => this.summarize(object),
      versionOf: (key) => this.desiredFor(key)?.objects.get(key)?.version,
      onNews: (key, before) => this.reconciler.onNews(key, before),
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
    const { inventory, live, options } = this;
    const admit = async (): Promise<void> => {
      const desired = (this.candidate = await desire(options.sync, commit));
      await inventory.load();
      await prefetch(desired, inventory, live);
      const rollout = new Rollout(desired, policy, annotations, {
        inventory,
        live,
        findPeers: options.findPeers,
      });
      const refusal = policy.removal === 'delete' ? refusalOf(rollout) : undefined;
      if (refusal) throw refusal;
      live.retain([...desired.objects.values(), ...inventory.members().map((id) => ({ id }))]);
      this.settling = undefined;
      this.reconciler.begin(rollout);
    };
    return this.submissions.run('', () => this.reconciler.withRemovalsPaused(admit));
  }

  /** Deletes and releases nothing more until the next `submit`. What is declared stays enforced. */
  holdRemovals(): void {
    this.rollout?.holdRemovals();
  }

  /** Makes the next `submit` read everything from the cluster afresh. */
  distrustCache(): void {
    this.live.reset();
  }

  /** Undefined until a commit has been accepted. */
  report(): ApplyReport | undefined {
    if (!this.rollout) return undefined;
    const { errors, ...rest } = tally(this.rollout);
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
      commit: this.rollout.desired.stamp.commit,
      isSettled: this.settling?.isSaved ?? false,
    };
  }

  /** Lets the requests that are under way end, and then makes no more. */
  async stop(): Promise<void> {
    const grace = startTimer(() => this.stopped.abort(), STOP_GRACE_MS);
    this.saver.stop();
    this.live.stop();
    await this.reconciler.stop();
    await this.inventory.idle();
    clearTimeout(grace);
    this.stopped.abort();
  }

  private get rollout(): Rollout | undefined {
    return this.reconciler.rollout;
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
    this.options.onProgress?.();
    this.options.onSettled?.();
  }

  private async saveInventory(): Promise<void> {
    const { rollout } = this;
    if (rollout)
      await this.inventory.save(rollout.annotations, (id) => memberStatus(id, this.rollout ?? rollout));
  }
}
