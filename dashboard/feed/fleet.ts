import { syncRef } from '../../pkg/api/sync-ref.js';
import { problemOf } from '../../reconciler/status-model/cluster-report.js';
import {
  TONES,
  isSameSync,
  type ClusterSummary,
  type Events,
  type Interest,
  type Overview,
  type SyncSummary,
} from '../protocol.js';
import { ClusterFeed, noticeOf, type Cluster } from './cluster-feed.js';
import { GraphFeed } from './graph-feed.js';

export interface Subscription {
  read(): Events;
  stop(): void;
}

/** Every chosen cluster, and the pages that look at them. */
export class Fleet {
  private readonly feeds = new Map<string, ClusterFeed>();
  private readonly unusable: ClusterSummary[] = [];
  private readonly listeners = new Set<() => void>();

  /** A context that `open` throws for is shown with that error, beside the others. */
  constructor(contexts: readonly string[], open: (context: string) => Cluster) {
    const onChange = (): void => {
      for (const listener of this.listeners) listener();
    };
    for (const context of contexts) {
      try {
        this.feeds.set(context, new ClusterFeed(open(context), onChange));
      } catch (error) {
        this.unusable.push({ context, link: 'stale', notices: [noticeOf(problemOf(error))] });
      }
    }
  }

  /** `onChange` is called whenever `read` may have news. */
  subscribe({ sync, graph: wantsGraph }: Interest, onChange: () => void): Subscription {
    const feed = sync && this.feeds.get(sync.context);
    const graph =
      feed && wantsGraph
        ? new GraphFeed(feed.cluster.client, syncRef(sync.name, sync.namespace), onChange)
        : undefined;
    this.listeners.add(onChange);
    return {
      read: () => {
        const view = sync && feed?.syncs().find(({ summary }) => isSameSync(summary, sync));
        graph?.follow(view?.objects ?? []);
        return {
          overview: this.overview(),
          detail: view?.detail,
          objects: view?.objects,
          graph: graph?.graph(),
        };
      },
      stop: () => {
        this.listeners.delete(onChange);
        graph?.stop();
      },
    };
  }

  stop(): void {
    for (const feed of this.feeds.values()) {
      feed.stop();
      feed.cluster.client.close();
    }
  }

  private overview(): Overview {
    const feeds = [...this.feeds.values()];
    const syncs = feeds.flatMap((feed) => feed.syncs().map(({ summary }) => summary));
    return {
      clusters: [...feeds.map((feed) => feed.summary()), ...this.unusable],
      syncs: syncs.sort((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1)),
    };
  }
}

function placeOf({ tone, context, kind, namespace, name }: SyncSummary): string {
  return [TONES.indexOf(tone), context, kind === 'RootSync' ? 0 : 1, namespace, name].join(' ');
}
