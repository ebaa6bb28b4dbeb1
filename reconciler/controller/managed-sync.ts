import { Label, SYSTEM_NAMESPACE } from '../../pkg/api/metadata.js';
import type { KubeObject } from '../../pkg/api/object.js';
import { readControls, SyncAnnotation } from '../../pkg/api/sync-annotations.js';
import { applySetId } from '../../pkg/api/sync-ref.js';
import { APPLY_SET_TOOLING, reconcilerName } from '../../pkg/api/sync-spec.js';
import { KnvError } from '../../pkg/errors/knv-error.js';
import { stringifyJson } from '../../pkg/json/text.js';
import type { Logger } from '../../pkg/log/logger.js';
import type { Context } from './context.js';
import { AccountTaken } from './identity/account.js';
import type { SyncMetrics } from './metrics/sync-metrics.js';
import { Runner, type Prepared } from './runner.js';
import { isSameSetup, openSource, readRequest, readSetup, referencesOf } from './setup.js';
import { Stall } from './stall.js';
import { Reporter } from './status/reporter.js';
import { isWellPlaced } from './supporting.js';
import { SyncObject } from './sync-object.js';
import { Teardown } from './teardown.js';

/** One RootSync or RepoSync, from when this replica claims it until it is gone or handed over. */
export class ManagedSync {
  readonly object: SyncObject;
  readonly runner: Runner;
  /** The keys of the Secrets and ConfigMaps that it reads. */
  references: ReadonlySet<string> = new Set();
  private readonly reporter: Reporter;
  private readonly metrics: SyncMetrics;
  private readonly teardown: Teardown;
  /** The request whose references and identity have been seen to, unless they have changed since. */
  private checked: { request?: string } = {};

  constructor(
    private readonly context: Context,
    object: KubeObject,
    log: Logger,
    comeBack: (delayMs: number) => void,
  ) {
    this.object = new SyncObject(context.client, object);
    this.reporter = new Reporter(context.client, this.object, log);
    this.metrics = context.metrics.forSync(this.object.ref);
    this.runner = new Runner(context, {
      object: this.object,
      reporter: this.reporter,
      metrics: this.metrics,
      log,
    });
    this.teardown = new Teardown(context, this.object, this.reporter, log, comeBack);
  }

  /** Its Secrets, ConfigMaps, account or bindings may have changed. */
  distrust(): void {
    this.checked = {};
  }

  /** Rejects if it should be tried again. */
  async reconcile(): Promise<void> {
    const { current, ref } = this.object;
    const controls = readControls(current);
    const report = (stall?: Stall): void => {
      this.metrics.stalled(stall !== undefined);
      this.reporter.update({ generation: current.metadata.generation, controls, stall });
    };
    if (isWellPlaced(ref) && this.context.view.hasUpstreamReconciler(ref)) {
      await this.halt();
      report(upstreamIsRunning(reconcilerName(ref)));
      return;
    }
    try {
      if (current.metadata.deletionTimestamp) {
        await this.runner.stop();
        await this.teardown.advance();
      } else {
        await this.runner.run(controls, await this.prepare(current));
        this.runner.generation = current.metadata.generation;
      }
      report();
    } catch (error) {
      const stall = Stall.of(error);
      if (stall instanceof AccountTaken) await this.halt();
      else await this.runner.run(controls);
      if (stall) report(stall);
      // Whatever makes a sync valid is watched.
      if (stall?.reason !== 'Validation') throw error;
    }
  }

  async stop(): Promise<void> {
    // The reporter first, or a handover could show as a stop.
    await Promise.all([this.reporter.stop(), this.halt()]);
    this.metrics.close();
  }

  private async halt(): Promise<void> {
    this.distrust();
    await Promise.all([this.runner.stop(), this.teardown.stop()]);
  }

  /** Checks the spec and grants what it asks for. Undefined if the runner has all it needs already. */
  private async prepare(object: KubeObject): Promise<Prepared | undefined> {
    const request = readRequest(object, this.context);
    const text = stringifyJson(request);
    if (text === this.checked.request) {
      await this.mark();
      return undefined;
    }
    const checked: ManagedSync['checked'] = (this.checked = {});
    this.references = referencesOf(request);
    const setup = await readSetup(request, this.context.client);
    const source = isSameSetup(setup, this.runner.setup) ? undefined : await openSource(setup, this.context);
    try {
      await this.context.identities.establish(request.spec);
      await this.mark();
    } catch (error) {
      await source?.close();
      throw error;
    }
    checked.request = text;
    return source && { setup, source };
  }

  private mark(): Promise<void> {
    return this.object.mark(
      { [Label.applySetId]: applySetId(this.object.ref) },
      { [SyncAnnotation.applySetTooling]: APPLY_SET_TOOLING },
    );
  }
}

function upstreamIsRunning(deployment: string): Stall {
  const message =
    `Config Sync's Deployment ${SYSTEM_NAMESPACE}/${deployment} still runs this sync, and two reconcilers would undo each other. ` +
    'Run nomos migrate, which stops it.';
  return new Stall('Deployment', new KnvError(1060, message));
}
