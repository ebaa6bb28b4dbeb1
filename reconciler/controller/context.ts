import type { SourceOpener } from '../../fetcher/open.js';
import type { Renderer } from '../../fetcher/renderer/renderer.js';
import type { SyncRef } from '../../pkg/api/sync-ref.js';
import type { KubeClient } from '../../pkg/kube/client.js';
import type { Logger } from '../../pkg/log/logger.js';
import type { ClusterView } from './cluster-view.js';
import type { Identities } from './identity/identities.js';
import type { Metrics } from './metrics/metrics.js';
import type { Runner } from './runner.js';
import type { LiveSettings } from './settings.js';

/** What lasts as long as the process. */
export interface Environment {
  /** With the controller's own account. */
  readonly client: KubeClient;
  readonly view: ClusterView;
  readonly settings: LiveSettings;
  readonly sources: SourceOpener;
  readonly renderer: Renderer;
  readonly metrics: Metrics;
  readonly log: Logger;
  readonly resyncMs: number;
}

/** What the syncs of one term share. Its clients write only while the term is certain to last. */
export interface Context extends Environment {
  readonly identities: Identities;
  /** Undefined unless this replica runs the sync. */
  readonly runnerOf: (sync: SyncRef) => Runner | undefined;
}
