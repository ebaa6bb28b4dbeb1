import { readDependencies } from '../../pkg/api/dependencies.js';
import { Label } from '../../pkg/api/metadata.js';
import { idOf, keyOf, kindKey, type GroupKind, type KubeObject } from '../../pkg/api/object.js';
import { applySetId, scopeOf, type SyncRef } from '../../pkg/api/sync-ref.js';
import { messageOf } from '../../pkg/errors/knv-error.js';
import type { KubeClient, Selection } from '../../pkg/kube/client.js';
import type { ResourceType } from '../../pkg/kube/resource-type.js';
import { Watch } from '../../pkg/kube/watch.js';
import { sleep } from '../../pkg/time/wait.js';
import type { Dependency, Graph } from '../protocol.js';

const DISCOVERY_RETRY_MS = 5000;

/** Follows the `depends-on` annotations of one sync's live objects. The inventory does not hold them. */
export class GraphFeed {
  private readonly kinds = new Map<string, KindFeed>();
  private readonly selection: Selection;

  constructor(
    private readonly client: KubeClient,
    sync: SyncRef,
    private readonly onChange: () => void,
  ) {
    const labelSelector = `${Label.partOf}=${applySetId(sync)}`;
    this.selection = { namespace: scopeOf(sync), labelSelector, metadataOnly: true };
  }

  /** Watches the kinds of these objects, and no others. */
  follow(objects: readonly GroupKind[]): void {
    const wanted = new Map(objects.map((object) => [kindKey(object), object]));
    for (const [key, feed] of this.kinds) {
      if (wanted.has(key)) continue;
      feed.stop();
      this.kinds.delete(key);
    }
    for (const [key, kind] of wanted) {
      if (!this.kinds.has(key))
        this.kinds.set(key, new KindFeed(this.client, kind, this.selection, this.onChange));
    }
  }

  graph(): Graph {
    const feeds = [...this.kinds.values()];
    return {
      isLoading: feeds.some((feed) => feed.isLoading),
      dependencies: feeds.flatMap((feed) => [...feed.dependencies.values()].flat()),
      gaps: [...this.kinds].flatMap(([kind, { failure }]) => (failure ? `${kind}: ${failure}` : [])),
    };
  }

  stop(): void {
    this.follow([]);
  }
}

class KindFeed {
  /** By dependent. Nothing else of an object is kept: kubectl's last-applied annotation holds a Secret's values. */
  readonly dependencies = new Map<string, Dependency[]>();
  isLoading = true;
  failure: string | undefined;
  private readonly stopped = new AbortController();
  private watch: Watch | undefined;

  constructor(
    private readonly client: KubeClient,
    kind: GroupKind,
    private readonly selection: Selection,
    private readonly onChange: () => void,
  ) {
    void this.start(kind);
  }

  stop(): void {
    this.stopped.abort();
    this.watch?.stop();
  }

  private async start(kind: GroupKind): Promise<void> {
    const { signal } = this.stopped;
    while (!signal.aborted && !this.watch) {
      try {
        const type = await this.client.discovery.findAnyVersion(kind);
        signal.throwIfAborted();
        if (type) this.watch = this.watchType(type);
        else this.settle('The cluster does not serve this kind.');
      } catch (error) {
        this.settle(messageOf(error));
      }
      if (!this.watch) await sleep(DISCOVERY_RETRY_MS, signal);
    }
  }

  private watchType(type: ResourceType): Watch {
    return new Watch(this.client, type, this.selection, {
      onObject: (object) => this.record(keyOf(idOf(object)), dependenciesOf(object)),
      onGone: (object) => this.record(keyOf(idOf(object)), []),
      onListed: (keys) => {
        for (const key of this.dependencies.keys()) if (!keys.has(key)) this.record(key, []);
        this.settle(undefined);
      },
      onError: (error) => this.settle(error?.message),
    });
  }

  private record(key: string, dependencies: Dependency[]): void {
    if (dependencies.length > 0) this.dependencies.set(key, dependencies);
    else if (!this.dependencies.delete(key)) return;
    this.onChange();
  }

  private settle(failure: string | undefined): void {
    this.isLoading = false;
    this.failure = failure;
    this.onChange();
  }
}

function dependenciesOf(object: KubeObject): Dependency[] {
  const dependent = idOf(object);
  const { dependsOn } = readDependencies(object.metadata.annotations, dependent.namespace);
  return dependsOn.map((needs) => ({ dependent, needs }));
}
