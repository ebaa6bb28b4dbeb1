import type { Change } from '../../../applier/run/events.js';
import { SyncAnnotation } from '../../../pkg/api/sync-annotations.js';
import type { SourceSpec } from '../../../pkg/api/sync-spec-source.js';
import { readSyncStatus } from '../../../pkg/api/sync-status.js';
import { messageOf } from '../../../pkg/errors/knv-error.js';
import { jsonEqual, stringifyJson } from '../../../pkg/json/text.js';
import { hasStatus, isTooLarge } from '../../../pkg/kube/api-error.js';
import type { KubeClient } from '../../../pkg/kube/client.js';
import { EVENTS } from '../../../pkg/kube/resource-type.js';
import type { Logger } from '../../../pkg/log/logger.js';
import { normalizeDir } from '../../sync/origin.js';
import type { SyncState } from '../../sync/state.js';
import { Chore } from '../chore.js';
import { AS_MANAGER } from '../supporting.js';
import type { SyncObject } from '../sync-object.js';
import { ChangeDigest, newEvent, noticesBetween, type Notice } from './events.js';
import { Journal } from './journal.js';
import type { Standing } from './standing.js';
import { nextStatus } from './status.js';

/** Work that is over sooner than this shows only its result. */
const PROGRESS_DELAY_MS = 1000;
/** The least time between two writes for a stream of news, such as the health of a rollout. */
const GAP_MS = 300;
/** etcd takes 1.5 MiB, and the spec and annotations must still be able to grow. */
const MAX_STATUS_BYTES = 2 ** 20;
const SMALLEST_ERROR_SHARE = 2 ** -24;

const timeNow = (): string => new Date().toISOString().replace(/\.\d+/, '');

/** The one writer of a sync's status, history and Events. It writes only what is news. */
export class Reporter {
  private standing: Standing = {};
  private readonly journal: Journal;
  private readonly digest = new ChangeDigest();
  private handledRequest: string | undefined;
  private wroteAt = -Infinity;
  private readonly chore = new Chore(
    () => this.write(),
    (error) => this.log.warn(`Cannot write the status: ${messageOf(error)}`),
  );

  constructor(
    private readonly client: KubeClient,
    private readonly object: SyncObject,
    private readonly log: Logger,
  ) {
    this.journal = new Journal(object.current);
  }

  update(news: Omit<Standing, 'run'>): void {
    const { stall } = news;
    if (stall && stall.message !== this.standing.stall?.message)
      this.log.error({ code: `KNV${stall.error.code}` }, stall.message);
    this.standing = { ...this.standing, ...news };
    this.writeSoon();
  }

  /** Shown with the next `update`, which says what it means. So is `runEnds`. */
  runBegins(source: SourceSpec, warnings: readonly string[]): void {
    this.standing = { ...this.standing, run: { source, warnings } };
  }

  runEnds(): void {
    this.standing = { ...this.standing, run: undefined };
  }

  state(state: SyncState): void {
    const { run } = this.standing;
    this.standing = { ...this.standing, run: run && { ...run, state } };
    if (state.activity) {
      this.chore.request(PROGRESS_DELAY_MS);
      return;
    }
    const dir = run && run.source.type !== 'helm' ? normalizeDir(run.source.dir) : undefined;
    this.journal.state(state, dir, timeNow());
    this.writeSoon();
  }

  change(change: Change): void {
    this.journal.change(change, timeNow());
    if (this.digest.add(change)) this.chore.request(PROGRESS_DELAY_MS);
  }

  requestHandled(request: string): void {
    this.handledRequest = request;
    this.writeSoon();
  }

  stop(): Promise<void> {
    return this.chore.stop();
  }

  private writeSoon(): void {
    this.chore.request(Math.max(this.wroteAt + GAP_MS - performance.now(), 0));
  }

  /** In this order, since whoever waits for one of these goes on to read those before it. */
  private async write(): Promise<void> {
    const { standing, handledRequest, object } = this;
    const { deletionTimestamp, finalizers = [] } = object.current.metadata;
    if (deletionTimestamp && finalizers.length === 0) return;
    const before = object.current;
    try {
      // A policy may refuse edits of the sync, and that must not leave an old verdict standing.
      const annotations = standing.run ? { ...this.journal.annotations, ...this.findings() } : {};
      await object.annotate(annotations).finally(() => this.writeStatus(standing));
      if (handledRequest) await object.annotate({ [SyncAnnotation.reconcileHandled]: handledRequest });
    } catch (error) {
      if (hasStatus(error, 404) && error.namesObject) return;
      throw error;
    }
    const notices = noticesBetween(readSyncStatus(before), readSyncStatus(object.current));
    for (const notice of [...this.digest.take(), ...notices]) await this.announce(notice);
    if (object.current !== before) this.wroteAt = performance.now();
  }

  /** What Config Sync notes of a source on its sync. */
  private findings(): Record<string, string> {
    const reading = this.standing.run?.state?.reading;
    if (reading?.stage !== 'parse') return {};
    const selector = { [SyncAnnotation.dynamicSelector]: String(reading.usesDynamicSelector) };
    return {
      [SyncAnnotation.requiresRendering]: String(reading.isRendered),
      ...(this.object.ref.kind === 'RootSync' && selector),
    };
  }

  /** Halves the lists of errors until they fit. */
  private async writeStatus(standing: Standing): Promise<void> {
    for (let share = 1; ; share /= 2) {
      const mayShrink = share > SMALLEST_ERROR_SHARE;
      const status = nextStatus(this.object.current, standing, timeNow(), share);
      if (jsonEqual(status, readSyncStatus(this.object.current))) return;
      if (mayShrink && Buffer.byteLength(stringifyJson(status)) > MAX_STATUS_BYTES) continue;
      try {
        await this.object.writeStatus(status);
        return;
      } catch (error) {
        if (!mayShrink || !isTooLarge(error)) throw error;
      }
    }
  }

  /** An Event that cannot be written, as in a terminating namespace, is not worth another try. */
  private async announce(notice: Notice): Promise<void> {
    await this.client
      .create(EVENTS, newEvent(this.object.current, notice, timeNow()), AS_MANAGER)
      .catch((error: unknown) => this.log.debug(`Cannot write an Event: ${messageOf(error)}`));
  }
}
