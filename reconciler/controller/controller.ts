import { randomUUID } from 'node:crypto';
import { annotationPatch } from '../../pkg/api/sync-annotations.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import { textRoute, type Routes } from '../../pkg/http/server.js';
import { hasStatus } from '../../pkg/kube/api-error.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import { LEASES } from '../../pkg/kube/resource-type.js';
import { backoffMs, sleep } from '../../pkg/time/wait.js';
import { ClusterView } from './cluster-view.js';
import type { Environment } from './context.js';
import { Metrics } from './metrics/metrics.js';
import { claimName, POLL_REQUESTED } from './replicas/claims.js';
import { Term } from './replicas/term.js';
import type { Service } from './service.js';
import { LiveSettings, type SettingsOptions } from './settings.js';
import { AS_MANAGER } from './supporting.js';
import { Workers } from './workers.js';

const VIEW_CHECK_MS = 25;
const JOIN_BACKOFF = { firstMs: 250, longestMs: 5000 };

export interface ControllerOptions extends Omit<Environment, 'view' | 'settings' | 'metrics'> {
  /** With connections of its own, so that a renewal never queues behind the syncs' requests. */
  readonly leaseClient: KubeClient;
  readonly leaseMs: number;
  readonly settings: SettingsOptions;
  readonly routes: Routes;
  readonly services: readonly Service[];
}

/** One replica: it watches the cluster, and runs its share of the syncs for as long as it holds a Lease. */
export class Controller {
  private readonly environment: Environment;
  private term: Term | undefined;
  private workers: Workers | undefined;

  constructor(private readonly options: ControllerOptions) {
    const { client, log, routes } = options;
    const view = new ClusterView(client, log);
    const settings = new LiveSettings(options.settings);
    const metrics = new Metrics();
    this.environment = { ...options, view, settings, metrics };
    view
      .on('sync', (after, before) => this.workers?.onSync(after, before))
      .on('lease', (after, before) => this.workers?.onLease(after, before))
      .on('binding', (after, before) => this.workers?.onBinding(after, before))
      .on('account', (after, before) => this.workers?.onAccount(after, before))
      .on('deployment', (after, before) => this.workers?.onReconciler((after ?? before)?.metadata.name ?? ''))
      .on('reference', (key) => this.workers?.onReference(key))
      .on('configManagement', (object) => settings.update(object));
    settings.onChange((current) => {
      log.info(current, 'settings changed');
      this.workers?.wakeAll();
    });
    // A restart would not mend an unreachable API server, so only readiness depends on it.
    routes.set(
      '/healthz',
      textRoute(() => [200, 'ok']),
    );
    routes.set(
      '/readyz',
      textRoute(() => this.readiness()),
    );
    routes.set(
      '/metrics',
      textRoute(async () => [200, await metrics.text()], metrics.contentType),
    );
  }

  /** Resolves once `signal` has aborted and every sync has stopped. */
  async run(signal: AbortSignal): Promise<void> {
    const { environment, options } = this;
    while (environment.view.unlisted.length > 0 && !signal.aborted) await sleep(VIEW_CHECK_MS, signal);
    const context = { ...environment, routes: options.routes, poll: (sync: SyncRef) => this.poll(sync) };
    const services = signal.aborted ? [] : options.services.map((start) => start(context));
    for (let term = await this.join(signal); term; term = await this.join(signal))
      await this.serve(term, signal);
    for (const service of services) await service.stop();
    environment.view.stop();
  }

  private async join(signal: AbortSignal): Promise<Term | undefined> {
    const { leaseClient, leaseMs, log } = this.options;
    for (let attempt = 1; !signal.aborted; attempt++) {
      try {
        return await Term.begin(leaseClient, leaseMs, log);
      } catch (error) {
        log.warn(`Cannot create this replica's Lease: ${messageOf(error)}`);
        await sleep(backoffMs(attempt, JOIN_BACKOFF), signal);
      }
    }
    return undefined;
  }

  private async serve(term: Term, signal: AbortSignal): Promise<void> {
    const { log, settings } = this.environment;
    const workers = (this.workers = new Workers(this.environment, term));
    this.term = term;
    log.info({ replica: term.id, ...settings.current }, 'ready');
    const over = AbortSignal.any([signal, term.signal]);
    while (!over.aborted) await sleep(Infinity, over);
    if (!signal.aborted) log.warn({ replica: term.id }, 'the Lease is lost, so this replica starts afresh');
    this.term = this.workers = undefined;
    await workers.stop();
    await term.resign();
  }

  private readiness(): [number, string] {
    const { unlisted } = this.environment.view;
    if (unlisted.length > 0) return [503, `Not listed yet: ${unlisted.join(', ')}.`];
    return this.term?.mayWrite ? [200, 'ok'] : [503, "This replica's Lease is not renewed."];
  }

  private async poll(sync: SyncRef): Promise<void> {
    if (this.workers?.poll(sync)) return;
    const patch = annotationPatch({ [POLL_REQUESTED]: randomUUID() });
    await this.options.client.patch(LEASES, claimName(sync), patch, AS_MANAGER).catch((error: unknown) => {
      // Whoever claims it next begins with a fetch.
      if (!hasStatus(error, 404)) throw error;
    });
  }
}
