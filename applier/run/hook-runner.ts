import type { Phase } from '../../pkg/api/hooks.js';
import type { ObjectId } from '../../pkg/api/object.js';
import { asKnvError, resourceOf, type KnvError } from '../../pkg/errors/knv-error.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { formatDuration } from '../../pkg/time/duration.js';
import { backoffMs, sleep, type Backoff } from '../../pkg/time/wait.js';
import type { DesiredObject, HookObject } from '../desired/desired-object.js';
import type { Desired } from '../desired/desired.js';
import type { Inventory } from '../inventory/inventory.js';
import { InventoryAnnotation } from '../inventory/resource-group.js';
import type { AnnotationChanges } from '../inventory/stored-group.js';
import { LiveCluster } from '../live/live-cluster.js';
import { summarize, type LiveObject } from '../live/live-object.js';
import { NotServedError } from '../live/object-reader.js';
import { groundworkOf, planCleanUp, planGroundwork, planHook, type HookSituation } from '../plan/hooks.js';
import type { Policy } from '../plan/situation.js';
import { describeWait, isVerdict, type Preparation, type Step, type Write } from '../plan/step.js';
import { explainFailure, isTransient, objectError } from '../write/failure.js';
import { atRefusedField } from '../write/refused-field.js';
import { Writer } from '../write/writer.js';
import type { Change } from './events.js';
import { execute } from './execute.js';

const RETRY: Backoff = { firstMs: 250, longestMs: 60_000 };
/** A failure that may pass by itself is tried again this often before it is reported. */
const QUIET_RETRIES = 4;
/** For what no watch reports, such as the end of somebody else's deletion. */
const RECHECK_MS = 2000;

export interface HookRunnerOptions {
  readonly phase: Phase;
  readonly hooks: readonly HookObject[];
  readonly desired: Desired;
  readonly policy: Policy;
  /** For an inventory that does not say yet where its objects come from. */
  readonly origin: string | undefined;
  readonly inventory: Inventory;
  readonly client: KubeClient;
  readonly reconcileTimeoutMs: number;
  /** Says why the hooks cannot start yet. Call `wake` when that may have changed. */
  readonly obstacle?: () => Step | undefined;
  /** Called when every hook has succeeded, and again while it fails. */
  readonly finish: () => Promise<void>;
  readonly onChange: (change: Change) => void;
  readonly onProgress: () => void;
}

/** Runs the hooks of one phase, one after another. The inventory records each step, so a restart goes on from there. */
export class HookRunner {
  error: KnvError | undefined;
  waiting: { readonly id: ObjectId; readonly for: string } | undefined;
  isDone = false;
  /** A hook's turn has come, and it has not ended. */
  isUnderWay = false;
  /** The keys of the objects that it has created. */
  readonly created = new Set<string>();

  private readonly live: LiveCluster;
  private readonly writer: Writer;
  private readonly situation: HookSituation;
  private readonly departed = new Map<string, LiveObject>();
  private readonly started = new Set<string>();
  private readonly running: Promise<void>;
  private alarm = new AbortController();
  private isStopped = false;

  constructor(readonly options: HookRunnerOptions) {
    const { desired, client, policy, inventory, phase } = options;
    const { sync, commit } = desired.stamp;
    this.writer = new Writer({ sync, client });
    this.live = new LiveCluster({
      sync,
      client,
      summarize: (object) => summarize(object, desired),
      versionOf: (key) => desired.objects.get(key)?.version,
      onNews: (key, before) => {
        if (before?.whole) this.departed.set(key, before);
        this.wake();
      },
    });
    this.situation = {
      desired,
      policy,
      inventory,
      phase,
      lastCommit: inventory.annotations[InventoryAnnotation.commit],
      live: (key) => this.live.cache.get(key),
      applied: (key) => this.live.applied.get(key),
      departed: (key) => this.departed.get(key),
      retries: (key, failure) =>
        !this.started.has(key) && (policy.hooks === 'retry' || failure.commit !== commit),
    };
    this.running = this.run().finally(() => this.live.stop());
  }

  /** It has ended, or has an error to show. */
  get isAtRest(): boolean {
    return this.isDone || this.error !== undefined;
  }

  wake(): void {
    this.alarm.abort();
  }

  /** Resolves when it will write no more. A Job that it has started runs on. */
  async stop(): Promise<void> {
    this.isStopped = true;
    this.wake();
    await this.running;
  }

  private async run(): Promise<void> {
    const { situation, options } = this;
    const { hooks, phase, desired, obstacle } = options;
    // Its owner gets to hold it before it reports anything.
    await Promise.resolve();
    if (hooks[0] && obstacle) await this.follow(hooks[0], () => obstacle() ?? { do: 'keep' });
    for (const object of phase === 'pre' ? groundworkOf(hooks, desired) : [])
      await this.follow(object, () => planGroundwork(object, situation));
    for (const hook of hooks) {
      this.isUnderWay = true;
      const error = await this.follow(hook, () => planHook(hook, situation));
      this.isUnderWay = false;
      if (!error) continue;
      await this.follow(hook, () => planCleanUp(hook, situation));
      this.show(error);
      return;
    }
    for (const hook of hooks.toReversed()) await this.follow(hook, () => planCleanUp(hook, situation));
    if (!this.isStopped) void this.finish();
  }

  /** Not part of `running`, since what comes next may stop this runner and wait for it. */
  private async finish(): Promise<void> {
    for (let failures = 1; !this.isStopped && !this.isDone; failures++) {
      try {
        await this.options.finish();
        this.isDone = true;
        this.show(undefined);
      } catch (error) {
        this.show(asKnvError(error));
        this.alarm = new AbortController();
        await sleep(backoffMs(failures, RETRY), this.alarm.signal);
      }
    }
  }

  /** Takes an object's steps until none is left. Returns the error if it ends in a failure that no retry mends. */
  private async follow(object: DesiredObject, plan: () => Step): Promise<KnvError | undefined> {
    const resource = resourceOf(object.declared);
    let waitsSince: number | undefined;
    for (let failures = 0; !this.isStopped;) {
      const { signal } = (this.alarm = new AbortController());
      let step: Step | undefined;
      try {
        step = plan();
        if (!isVerdict(step)) {
          await this.take(object, step);
        } else if (step.do === 'wait') {
          this.showWait(object, describeWait(step), (waitsSince ??= performance.now()));
          await this.pause(object, RECHECK_MS, signal);
        } else if (step.do === 'fail') {
          const error = objectError(step.code, 'apply', resource, step.reason);
          if (!step.retry) return error;
          this.show(error);
          await this.pause(object, RECHECK_MS, signal);
        } else {
          if (step.do === 'forget') this.options.inventory.drop(object.key);
          this.show(undefined);
          return undefined;
        }
      } catch (error) {
        const mayPass = hasStatus(error, 404, 409) || isTransient(error) || error instanceof NotServedError;
        if (++failures > QUIET_RETRIES || !mayPass) {
          const refused = await atRefusedField(resource, error, this.options.desired);
          this.show(explainFailure(error, step, 'apply', refused));
        }
        this.live.cache.forget(object.key);
        await sleep(backoffMs(failures, RETRY), signal);
      }
    }
    return undefined;
  }

  private async take({ id, key, version }: DesiredObject, step: Preparation | Write): Promise<void> {
    const { live, writer } = this;
    const { inventory, onChange } = this.options;
    if (step.do === 'enlist') await inventory.enlist([id], this.annotations);
    else if (step.do === 'record-run') {
      await inventory.recordRun(id, step.occasion, step.run, this.annotations);
      this.started.add(key);
    } else if (step.do === 'apply' || step.do === 'delete') {
      // Watched before it is written, so that not even a Job that is deleted at once ends unseen.
      await live.cover([{ id, version }]);
      const how = { precondition: 'same-version', propagation: 'Background' } as const;
      for (const change of await execute(id, step, how, { live, writer })) {
        if (change.action === 'created') this.created.add(key);
        onChange(change);
      }
    } else await live.read(id, version);
  }

  private get annotations(): AnnotationChanges {
    const { inventory, origin } = this.options;
    return { [InventoryAnnotation.origin]: inventory.annotations[InventoryAnnotation.origin] ?? origin };
  }

  private async pause({ key }: DesiredObject, ms: number, signal: AbortSignal): Promise<void> {
    await sleep(ms, signal);
    if (!signal.aborted) this.live.cache.forgetUnwatched([key]);
  }

  private showWait({ id, declared }: DesiredObject, what: string, since: number): void {
    const { reconcileTimeoutMs } = this.options;
    if (performance.now() - since < reconcileTimeoutMs) {
      this.show(undefined, { id, for: what });
      return;
    }
    const reason = `still waiting after ${formatDuration(reconcileTimeoutMs)} for ${what}. It goes on by itself when that happens`;
    this.show(objectError(2009, 'apply', resourceOf(declared), reason));
  }

  private show(error: KnvError | undefined, waiting?: HookRunner['waiting']): void {
    const isNews =
      error?.message !== this.error?.message || waiting?.for !== this.waiting?.for || this.isDone;
    [this.error, this.waiting] = [error, waiting];
    if (isNews && !this.isStopped) this.options.onProgress();
  }
}
