import { Applier, type ApplierOptions } from '../../applier/applier.js';
import type { Removal } from '../../applier/plan/situation.js';
import type { SyncControls } from '../../pkg/api/sync-annotations.js';
import { asKnvError, type KnvError } from '../../pkg/errors/knv-error.js';
import { jsonEqual } from '../../pkg/json/text.js';
import { NamespaceFollower } from './namespace-follower.js';
import { originAnnotations, recordedCommit, variantOf, type Origin } from './origin.js';
import { commitOf, isValid, type Reading, type SourceReader, type ValidReading } from './reader.js';
import { Schedule, type Depth } from './schedule.js';
import { StatePublisher } from './state-publisher.js';
import type { SyncState } from './state.js';

const RESYNC_MS = 3_600_000;

/** What a sync follows. It can be changed while the loop runs, and what was enforced stays so meanwhile. */
export interface Target {
  readonly reader: SourceReader;
  readonly origin: Origin;
  readonly periodMs: number;
  readonly controls?: Pick<SyncControls, 'pinnedCommit' | 'pruneLimit' | 'pruneApproved' | 'reassigns'>;
}

export interface LoopOptions extends Omit<ApplierOptions, 'onProgress' | 'onSettled'> {
  /** Sees each valid commit before the cluster is touched, and throws a KnvError to refuse it. */
  readonly admit?: (reading: ValidReading, target: Target) => Promise<void>;
  /** If the newest commit is unusable at the start, enforce the one that the inventory names. Default: true. */
  readonly resumesLastCommit?: boolean;
  readonly resyncMs?: number;
  readonly onState?: (state: SyncState) => void;
}

interface Submission {
  readonly target: Target;
  readonly reading: ValidReading;
  readonly removal: Removal;
}

/** One sync: polls its source, and hands each valid commit to the applier, which enforces it. */
export class SyncLoop {
  private readonly applier: Applier;
  private readonly schedule: Schedule;
  private readonly publisher: StatePublisher;
  private readonly namespaces: NamespaceFollower;
  private readonly finished: Promise<void>;
  private interrupt = new AbortController();
  private isStopped = false;
  private cycles = 0;

  private activity: SyncState['activity'] = { stage: 'fetch', commit: undefined };
  private reading: Reading | undefined;
  private refusal: KnvError | undefined;
  private enforced: Submission | undefined;

  constructor(
    private target: Target,
    private readonly options: LoopOptions,
  ) {
    this.schedule = new Schedule(options.resyncMs ?? RESYNC_MS);
    this.publisher = new StatePublisher(() => this.state, options.onState);
    this.applier = new Applier({
      ...options,
      onProgress: () => this.publisher.publishProgress(),
      onSettled: () => this.publisher.publishSoon(),
    });
    this.namespaces = new NamespaceFollower(options.client, () => this.schedule.request('reread'));
    this.finished = this.run();
  }

  get state(): SyncState {
    const { reading, refusal } = this;
    const report = this.applier.report();
    const applying =
      report && !report.isSettled ? ({ stage: 'apply', commit: report.commit } as const) : undefined;
    return { activity: this.activity ?? applying, reading, refusal, report };
  }

  /** Looks for a new commit now. */
  poll(): void {
    this.schedule.request('poll');
  }

  /** Reads the source and the cluster afresh now, and resolves when that sync has come to rest. */
  resync(): Promise<SyncState> {
    this.schedule.request('resync');
    return this.publisher.restAfter(this.cycles + 1);
  }

  /** Resolves when the work in hand has come to rest, or the loop is stopped. */
  settled(): Promise<SyncState> {
    return this.publisher.restAfter(this.cycles);
  }

  retarget(target: Target): void {
    this.target = target;
    this.holdRemovals();
    this.schedule.forgive();
    this.interrupt.abort();
    this.poll();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.publisher.stop();
    this.interrupt.abort();
    this.poll();
    await Promise.all([this.applier.stop(), this.finished]);
    this.namespaces.follow(false);
  }

  private async run(): Promise<void> {
    while (!this.isStopped) {
      const { target } = this;
      const { signal } = (this.interrupt = new AbortController());
      const depth = this.schedule.take();
      this.cycles++;
      try {
        await this.cycle(target, depth, signal);
      } catch (error) {
        if (!signal.aborted) this.conclude(target, asKnvError(error));
      }
      if (signal.aborted) {
        this.schedule.request(depth);
        continue;
      }
      this.show(undefined);
      this.publisher.cycleEnded(this.cycles);
      await this.schedule.wait(target.periodMs);
    }
  }

  private async cycle(target: Target, depth: Depth, signal: AbortSignal): Promise<void> {
    const reading = await target.reader.read({
      signal,
      isFresh: depth !== 'poll',
      commit: target.controls?.pinnedCommit,
      onStage: (stage, commit) => {
        if (commit !== this.reading?.commit) this.show({ stage, commit });
      },
    });
    if (reading === this.reading && (!isValid(reading) || this.enforced?.target === target)) return;
    if (reading.commit !== undefined && reading.commit !== this.reading?.commit) {
      this.schedule.forgive();
      this.refusal = undefined;
    }
    this.reading = reading;

    const refusal = isValid(reading)
      ? await this.offer({ target, reading, removal: 'delete' }, depth, signal)
      : undefined;
    this.conclude(target, refusal);
    if (refusal ?? !isValid(reading)) await this.keepLastCommit(target, depth, signal);
  }

  /** Returns why the commit was refused, if it was. */
  private async offer(
    submission: Submission,
    depth: Depth,
    signal: AbortSignal,
  ): Promise<KnvError | undefined> {
    const { target, reading } = submission;
    this.namespaces.follow(reading.usesDynamicSelector);
    if (!this.refusal) {
      if (depth !== 'resync' && isSame(submission, this.enforced)) return undefined;
      this.show({ stage: 'apply', commit: reading.commit });
    }
    try {
      await this.options.admit?.(reading, target);
      signal.throwIfAborted();
      await this.enforce(submission, depth);
      return undefined;
    } catch (error) {
      signal.throwIfAborted();
      return asKnvError(error);
    }
  }

  private async enforce(submission: Submission, depth: Depth): Promise<void> {
    const { target, reading, removal } = submission;
    const { commit, format } = reading;
    const { pruneLimit, pruneApproved: approvedCommit } = target.controls ?? {};
    const origin = { ...target.origin, format };
    if (depth === 'resync') this.applier.distrustCache();
    await this.applier.submit(
      commitOf(reading, target.reader.context),
      { removal, pruneLimit, approvedCommit, variant: variantOf(origin) },
      originAnnotations(origin, commit),
    );
    this.enforced = submission;
    if (target !== this.target) this.holdRemovals();
  }

  /** A rollback or a new prune limit is meant to stop a prune, and reading what it asks for may be slow or fail. */
  private holdRemovals(): void {
    this.applier.holdRemovals();
    this.enforced &&= { ...this.enforced, removal: 'hold' };
  }

  /** While the newest commit is unusable, the one before stays enforced: through resyncs, and after a restart. */
  private async keepLastCommit(target: Target, depth: Depth, signal: AbortSignal): Promise<void> {
    try {
      if (this.enforced) {
        if (depth === 'resync') await this.enforce(this.enforced, depth);
      } else if (this.options.resumesLastCommit !== false) {
        await this.applier.inventory.load();
        const commit = recordedCommit(this.applier.inventory.annotations, target.origin);
        if (commit === undefined || commit === this.reading?.commit) return;
        const reading = await target.reader.read({ signal, commit });
        // The inventory may be ahead of the commit that it names, so nothing is pruned on its word.
        if (isValid(reading)) await this.enforce({ target, reading, removal: 'hold' }, depth);
      }
    } catch {
      // The fault of the newest commit is the one to report.
      this.schedule.resyncAgainSoon();
    }
  }

  private conclude({ periodMs }: Target, refusal: KnvError | undefined): void {
    this.refusal = refusal;
    this.schedule.retryIfWorthIt(this.reading, refusal !== undefined, periodMs);
    this.publisher.publishSoon();
  }

  private show(activity: SyncState['activity']): void {
    if (activity !== this.activity) this.publisher.publishSoon();
    this.activity = activity;
  }
}

function isSame(a: Submission, b: Submission | undefined): boolean {
  if (a.target !== b?.target || a.removal !== b.removal || a.reading.commit !== b.reading.commit)
    return false;
  const [objects, others] = [a.reading.objects, b.reading.objects];
  return (
    objects.length === others.length &&
    objects.every(({ object }, index) => jsonEqual(object, others[index]?.object))
  );
}
