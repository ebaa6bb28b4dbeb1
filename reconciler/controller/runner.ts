import type { Change } from '../../applier/run/events.js';
import type { Source } from '../../fetcher/source.js';
import type { KubeObject } from '../../pkg/api/object.js';
import type { SyncControls } from '../../pkg/api/sync-annotations.js';
import type { SyncSpec } from '../../pkg/api/sync-spec.js';
import { stringifyJson } from '../../pkg/json/text.js';
import type { Logger } from '../../pkg/log/logger.js';
import { inferOrigin } from '../sync/inferred-origin.js';
import { logChange, stateLogger } from '../sync/log.js';
import { SyncLoop, type LoopOptions, type Target } from '../sync/loop.js';
import { recordedOriginOf } from '../sync/origin.js';
import type { Reading, SourceReader } from '../sync/reader.js';
import type { SyncState } from '../sync/state.js';
import type { Context } from './context.js';
import { MeasuredReader } from './metrics/measured-reader.js';
import type { SyncMetrics } from './metrics/sync-metrics.js';
import { checkNameCarriedOver, checkNeverNamed, checkNotAnothers } from './origin-guards.js';
import { peersOf } from './peers.js';
import { imageGate, originOf, readerOptions, type Setup } from './setup.js';
import type { Reporter } from './status/reporter.js';
import type { SyncObject } from './sync-object.js';

/** A Setup that has passed every check, with its source open. */
export interface Prepared {
  readonly setup: Setup;
  readonly source: Source;
}

export interface RunnerParts {
  readonly object: SyncObject;
  readonly reporter: Reporter;
  readonly metrics: SyncMetrics;
  readonly log: Logger;
}

/** The settings that a running loop cannot change. */
function fixedSettings({ reconcileTimeoutMs, apiServerTimeoutMs, statusEnabled }: SyncSpec): string {
  return stringifyJson([reconcileTimeoutMs, apiServerTimeoutMs, statusEnabled]);
}

/** Keeps a sync's loop in step with its last valid spec and with its controls. */
export class Runner {
  /** The generation that `input` was last found to be right for. */
  generation: number | undefined;
  private input: (Prepared & { readonly reader: SourceReader }) | undefined;
  private running: { readonly loop: SyncLoop; readonly settings: string } | undefined;
  private aim: { readonly reader: SourceReader; readonly controls: string } | undefined;
  /** Set while the loop's state may still be about an earlier target. */
  private outdated: { readonly reading: Reading | undefined } | undefined;
  private lastRequest: string | undefined;

  constructor(
    private readonly context: Context,
    private readonly parts: RunnerParts,
  ) {}

  get setup(): Setup | undefined {
    return this.input?.setup;
  }

  /** Undefined if it may not be the one that the object asks for. */
  readerFor({ metadata }: KubeObject): SourceReader | undefined {
    return metadata.generation === this.generation ? this.input?.reader : undefined;
  }

  poll(): void {
    this.running?.loop.poll();
  }

  /** Takes over the source of `prepared`. Without one, it goes on with what it has. */
  async run(controls: SyncControls, prepared?: Prepared): Promise<void> {
    const earlier = this.input;
    if (prepared) this.input = this.accept(prepared);
    const { input } = this;
    if (controls.suspended || (input && fixedSettings(input.setup.spec) !== this.running?.settings))
      await this.stopLoop();
    if (input && !controls.suspended) this.aimAt(input, controls);
    if (prepared) await earlier?.source.close();
  }

  async stop(): Promise<void> {
    await this.stopLoop();
    await this.input?.source.close();
    this.input = undefined;
  }

  private accept({ setup, source }: Prepared): Runner['input'] {
    const { object, metrics, log } = this.parts;
    for (const warning of source.warnings ?? []) log.warn(warning);
    metrics.enable(setup.spec.monitoringEnabled);
    const options = { ...readerOptions(setup, source, this.context), inspect: imageGate(object) };
    return { setup, source, reader: new MeasuredReader(options, metrics) };
  }

  private aimAt(input: NonNullable<Runner['input']>, { reconcileRequest, ...controls }: SyncControls): void {
    const { setup, source, reader } = input;
    const aim = { reader, controls: stringifyJson(controls) };
    const isNewAim = aim.reader !== this.aim?.reader || aim.controls !== this.aim.controls;
    const isNewRequest = reconcileRequest !== undefined && reconcileRequest !== this.lastRequest;
    if (!isNewAim && !isNewRequest) return;
    this.aim = aim;
    this.lastRequest = reconcileRequest;

    const target = {
      reader,
      controls,
      origin: { ...originOf(setup, source), writer: this.parts.object.current.metadata.uid },
      periodMs: setup.spec.source.periodMs,
    };
    const isStart = !this.running;
    const { loop } = (this.running ??= this.startLoop(target, setup.spec));
    if (isNewAim) {
      if (!isStart) loop.retarget(target);
      this.outdated = { reading: loop.state.reading };
      this.parts.reporter.runBegins(setup.spec.source, source.warnings ?? []);
    }
    void (isStart ? loop.settled() : loop.resync()).then((state) => {
      if (this.aim !== aim) return;
      this.outdated = undefined;
      this.onState(state);
      if (reconcileRequest !== undefined) this.parts.reporter.requestHandled(reconcileRequest);
    });
  }

  private startLoop(target: Target, spec: SyncSpec): NonNullable<Runner['running']> {
    const { sync, reconcileTimeoutMs, apiServerTimeoutMs: timeoutMs, statusEnabled: hasStatus } = spec;
    const { metrics, log } = this.parts;
    const logState = stateLogger(log);
    const options: LoopOptions = {
      sync,
      hasStatus,
      reconcileTimeoutMs,
      resyncMs: this.context.resyncMs,
      client: this.context.identities
        .clientOf(sync)
        .with({ timeoutMs, onRequest: (request) => metrics.request(request) }),
      findPeers: peersOf(sync, this.context),
      admit: async (_reading, admitted) => {
        await this.checkOrigin(admitted);
        metrics.applyBegins();
      },
      onChange: (change) => this.onChange(change),
      onTimed: (timing) => metrics.timed(timing),
      onState: (state) => {
        logState(state);
        const { outdated } = this;
        if (!outdated || (state.activity && state.reading !== outdated.reading)) this.onState(state);
      },
    };
    return { loop: new SyncLoop(target, options), settings: fixedSettings(spec) };
  }

  private async checkOrigin({ origin, controls }: Target): Promise<void> {
    const { client, identities } = this.context;
    const sync = this.parts.object.ref;
    const recorded = await recordedOriginOf(client, sync);
    if (recorded && this.setup?.clusterName === undefined) checkNeverNamed(recorded);
    if (controls?.reassigns) return;
    if (recorded) checkNotAnothers(recorded, origin);
    else checkNameCarriedOver(await inferOrigin(identities.clientOf(sync), sync), origin);
  }

  private async stopLoop(): Promise<void> {
    const { running } = this;
    this.running = this.aim = this.lastRequest = undefined;
    await running?.loop.stop();
    this.parts.reporter.runEnds();
  }

  private onChange(change: Change): void {
    const { reporter, metrics, log } = this.parts;
    logChange(log, change);
    metrics.change(change);
    reporter.change(change);
  }

  private onState(state: SyncState): void {
    this.parts.metrics.state(state);
    this.parts.reporter.state(state);
  }
}
