import type { Phase } from '../../pkg/api/hooks.js';
import type { StringMap } from '../../pkg/api/object.js';
import type { Desired } from '../desired/desired.js';
import { InventoryAnnotation } from '../inventory/resource-group.js';
import { dueHooks } from '../plan/hooks.js';
import type { Policy } from '../plan/situation.js';
import type { Step } from '../plan/step.js';
import { awaitHealth } from './hook-report.js';
import { HookRunner, type HookRunnerOptions } from './hook-runner.js';
import type { Rollout } from './rollout.js';

/** What the applier does for the ordinary objects of a commit. */
export interface Enforcement {
  readonly current: () => Rollout | undefined;
  readonly isSettled: () => boolean;
  /** Writes nothing. Throws if the commit must be refused. */
  readonly prepare: (desired: Desired, policy: Policy, annotations: StringMap) => Promise<Rollout>;
  readonly enforce: (rollout: Rollout) => void;
  readonly save: () => Promise<void>;
  /** Runs work between submissions, with removals paused. */
  readonly exclusively: (work: () => Promise<void>) => Promise<void>;
}

type RunnerParts = Pick<
  HookRunnerOptions,
  'inventory' | 'client' | 'reconcileTimeoutMs' | 'onChange' | 'onProgress'
>;

/** Takes a commit through its phases: the `pre` hooks, the rollout, the `post` hooks. */
export class Phases {
  /** Of the newest commit, if it had hooks to run. */
  runner: HookRunner | undefined;
  /** Set while that commit waits for its `pre` hooks. */
  private waitingPolicy: Policy | undefined;
  private isStopped = false;

  constructor(
    private readonly objects: Enforcement,
    private readonly runnerParts: RunnerParts,
  ) {}

  get isWaiting(): boolean {
    return this.waitingPolicy !== undefined;
  }

  /** In place of whichever commit was under way. Call it `exclusively`. */
  async start(rollout: Rollout, policy: Policy): Promise<void> {
    await this.runner?.stop();
    if (!this.runHooks('pre', rollout, { finish: () => this.afterPreHooks(rollout) })) {
      this.rollOut(rollout);
      return;
    }
    this.waitingPolicy = policy;
    const earlier = this.objects.current();
    earlier?.holdRemovals();
    // Begun anew, since a resync has ended its watches.
    if (earlier) await this.repairMeanwhile(earlier.desired, earlier.policy, earlier.origin);
  }

  /** Enforces the commit that the waiting one will replace. */
  async repairMeanwhile(desired: Desired, policy: Policy, annotations: StringMap): Promise<void> {
    const { prepare, enforce } = this.objects;
    enforce(await prepare(desired, { ...policy, removal: 'hold', hooks: 'skip' }, annotations));
  }

  holdRemovals(): void {
    this.waitingPolicy &&= { ...this.waitingPolicy, removal: 'hold' };
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    await this.runner?.stop();
  }

  private afterPreHooks({ desired, origin }: Rollout): Promise<void> {
    return this.objects.exclusively(async () => {
      const { runner, waitingPolicy } = this;
      if (runner?.options.desired !== desired || !waitingPolicy || this.isStopped) return;
      // The hooks may have taken long, so the guards look again.
      const rollout = await this.objects.prepare(desired, waitingPolicy, origin);
      if (this.waitingPolicy?.removal === 'hold') rollout.holdRemovals();
      this.rollOut(rollout);
      for (const key of runner.created)
        if (!desired.objects.get(key)?.hook) rollout.progress.noteCreated(key);
    });
  }

  private rollOut(rollout: Rollout): void {
    const { isSettled, save, enforce } = this.objects;
    this.runner = this.waitingPolicy = undefined;
    const obstacle = (): Step | undefined => awaitHealth(rollout, isSettled());
    this.runHooks('post', rollout, { obstacle, finish: save });
    enforce(rollout);
  }

  /** Returns whether there are any to run. */
  private runHooks(
    phase: Phase,
    rollout: Rollout,
    course: Pick<HookRunnerOptions, 'obstacle' | 'finish'>,
  ): boolean {
    const { desired, policy } = rollout;
    const hooks = policy.hooks === 'skip' ? [] : dueHooks(phase, rollout);
    const origin = rollout.origin[InventoryAnnotation.origin];
    if (hooks.length > 0 && !this.isStopped)
      this.runner = new HookRunner({ ...this.runnerParts, ...course, phase, hooks, desired, policy, origin });
    return hooks.length > 0;
  }
}
